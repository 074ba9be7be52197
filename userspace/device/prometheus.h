/* SPDX-License-Identifier: GPL-2.0-only */
/* The text format that node_exporter's textfile collector reads. */
#ifndef ADAPTSTRIPE_DEVICE_PROMETHEUS_H
#define ADAPTSTRIPE_DEVICE_PROMETHEUS_H

#include <stdio.h>

#include "device/volume.h"

void prometheus_print(FILE *out, const struct volume *volumes, size_t count);

#endif
