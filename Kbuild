# SPDX-License-Identifier: GPL-2.0-only
obj-m := dm-adaptstripe.o

dm-adaptstripe-y := $(addprefix dm-adaptstripe/, \
	target.o status.o power.o volume.o control.o base/stack.o \
	$(addprefix move/, target.o control.o io.o chunk.o salvage.o memory.o) \
	$(addprefix log/, log.o start.o replay.o revoked.o scan.o commit.o settle.o writer.o \
		calibrate.o keeper.o state.o anchors.o device.o keys.o) \
	$(addprefix cache/, engine.o drain.o handover.o pressure.o read.o write.o callers.o \
		buffer.o destage.o claim.o flush.o dirty.o ahead.o unlogged.o guess.o extent.o \
		fill.o sounding.o evict.o store.o tray.o block.o page.o op.o shard.o cache.o \
		profile.o trace.o) \
	$(addprefix queue/, port.o disk.o arm.o group.o trace.o) \
	$(addprefix policy/, anchor.o asatf.o detector.o layout.o pace.o prefetch.o \
		record.o region.o settings.o skip.o streams.o stride.o))

# Includes name their folder, and so does define_trace.h.
ccflags-y := -I$(src)/dm-adaptstripe

# Stable kernels backport interface changes, so ask the headers and not the
# version number.  compat.h is the only user of the answers.
as-declares = $(shell grep -qsw $(1) $(srctree)/include/linux/$(2) && echo y)
ccflags-$(call as-declares,shrinker_alloc,shrinker.h) += -DAS_HAVE_SHRINKER_ALLOC
ccflags-$(call as-declares,bdev_nonrot,blkdev.h) += -DAS_HAVE_BDEV_NONROT
ccflags-$(call as-declares,fs_holder_ops,blkdev.h) += -DAS_HAVE_FS_HOLDER_OPS
ccflags-$(call as-declares,mm_account_reclaimed_pages,swap.h) += -DAS_HAVE_ACCOUNT_RECLAIMED
ccflags-$(call as-declares,hex2bin,hex.h) += -DAS_HAVE_HEX_H
ccflags-$(call as-declares,system_dfl_wq,workqueue.h) += -DAS_HAVE_SYSTEM_DFL_WQ
