/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel module. */
#ifndef ADAPTSTRIPE_DEVICE_MODULE_H
#define ADAPTSTRIPE_DEVICE_MODULE_H

/* For when the kernel does not know the target: says why not, and what to do. */
int module_explain_absence(void);

#endif
