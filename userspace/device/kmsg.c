// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/kmsg.h"

#define RECORD_MAX 8192

int kmsg_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (log >= 0)
		lseek(log, 0, SEEK_END);
	return log;
}

char *kmsg_parse(char *record, dev_t dev)
{
	static const char target[] = "adaptstripe: ";
	char device[32], *reason, *code;

	record[strcspn(record, "\n")] = '\0';
	snprintf(device, sizeof(device), ": %u:%u: ", major(dev), minor(dev));
	reason = strstr(record, ";device-mapper: ");
	if (reason)
		reason = strstr(reason, device);
	if (!reason)
		return NULL;

	reason += strlen(device);
	if (!strncmp(reason, target, strlen(target)))
		reason += strlen(target);
	/* The device-mapper adds this after the target's own reason. */
	if (!strncmp(reason, "preresume failed", strlen("preresume failed")))
		return NULL;
	/* The error's name, or its number if the kernel has no names. */
	code = strstr(reason, " (-");
	if (code)
		*code = '\0';
	return reason;
}

char *kmsg_reason(int log, dev_t dev)
{
	char record[RECORD_MAX], *last = NULL;

	for (;;) {
		ssize_t length = read(log, record, sizeof(record) - 1);
		const char *reason;

		/* Records were overwritten; the next read gives the oldest that is left. */
		if (length < 0 && errno == EPIPE)
			continue;
		if (length <= 0)
			return last;

		record[length] = '\0';
		reason = kmsg_parse(record, dev);
		if (reason) {
			free(last);
			last = must(strdup(reason));
		}
	}
}
