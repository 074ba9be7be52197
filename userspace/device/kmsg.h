/* SPDX-License-Identifier: GPL-2.0-only */
/* The device-mapper returns only an errno; its reasons go to the kernel log. */
#ifndef ADAPTSTRIPE_DEVICE_KMSG_H
#define ADAPTSTRIPE_DEVICE_KMSG_H

#include <sys/types.h>

/* Call before the ioctl. Returns a descriptor at the log's end, or -1 if it is not readable. */
int kmsg_open(void);

/* The last reason logged for @dev since kmsg_open(), to be freed, or NULL. */
char *kmsg_reason(int log, dev_t dev);

/* The reason in one log record, which is changed in place; NULL if it is about anything else. */
char *kmsg_parse(char *record, dev_t dev);

#endif
