/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reboot, power-off and system sleep.  Volumes may still be mounted then, and
 * writes may still come, so each is drained and then runs without cache or
 * buffer until the system is back.
 */
#ifndef AS_POWER_H
#define AS_POWER_H

int as_power_init(void);
void as_power_exit(void);

#endif
