# SPDX-License-Identifier: GPL-2.0-only
#
# What all jobs share.  To run one on any block device of 256 GiB or more:
#
#     DEVICE=/dev/mapper/NAME fio tests/bench/jobs/read-random.fio
#
# The write-* jobs destroy the data on it.
allow_file_create=0
ioengine=libaio
direct=1
thread
group_reporting
norandommap
end_fsync=1
