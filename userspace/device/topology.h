/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What block devices are and how they are stacked, from libudev and the
 * device-mapper. Nothing here reads a device, and nothing needs udevd to run.
 */
#ifndef ADAPTSTRIPE_DEVICE_TOPOLOGY_H
#define ADAPTSTRIPE_DEVICE_TOPOLOGY_H

#include <stdbool.h>
#include <sys/types.h>
#include <uuid.h>

/* These lists end with 0, and are to be freed. */
dev_t *topology_all(void);
dev_t *topology_partitions(dev_t dev);

/* The devices that are built directly on @dev, or on the disk of which it is a partition. */
dev_t *topology_holders(dev_t dev);

/* The disk of a partition; otherwise @dev. */
dev_t topology_disk(dev_t dev);

/* The same, also for a partition that kpartx has mapped. */
dev_t topology_whole(dev_t dev);

/* Its node's name below /dev, to be freed, or NULL. */
char *topology_kernel_name(dev_t dev);

/* Whether I/O would wait: it or a device below is suspended, or has no working path. */
bool topology_is_stalled(dev_t dev);

/* Whether it is a dm-snapshot or is built on one. A thin snapshot looks like its origin. */
bool topology_is_snapshot(dev_t dev);

/* Whether it is a disk or a partition of one, and so is built on no other device. */
bool topology_is_bare(dev_t dev);

bool topology_is_multipath(dev_t dev);

/* Whether udev has set it aside for a multipath map, which need not exist yet. */
bool topology_is_path(dev_t dev);

/*
 * A name for the storage behind @dev that is the same on every path to it and
 * after a reboot, and differs for a copy. It is null if the storage has none.
 */
void topology_identify(dev_t dev, uuid_t identity);

#endif
