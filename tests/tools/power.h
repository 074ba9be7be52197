/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef POWER_H
#define POWER_H

void power_cut(void);
void power_arm_cut(void);
void power_finish_cut(void);
void power_restore(void);

#endif
