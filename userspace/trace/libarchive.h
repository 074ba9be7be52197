/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * libarchive, loaded when the first trace is read. It brings libxml2, ICU and
 * libstdc++ along, which would double the start-up time of every command, and
 * udev runs one for each block device.
 */
#ifndef ADAPTSTRIPE_TRACE_LIBARCHIVE_H
#define ADAPTSTRIPE_TRACE_LIBARCHIVE_H

#include <archive.h>
#include <archive_entry.h>

/* Each is the function of this name with archive_ in front. */
struct libarchive {
	typeof(archive_entry_filetype) *entry_filetype;
	typeof(archive_entry_pathname) *entry_pathname;
	typeof(archive_error_string) *error_string;
	typeof(archive_read_data) *read_data;
	typeof(archive_read_free) *read_free;
	typeof(archive_read_new) *read_new;
	typeof(archive_read_next_header) *read_next_header;
	typeof(archive_read_open) *read_open;
	typeof(archive_read_support_filter_bzip2) *read_support_filter_bzip2;
	typeof(archive_read_support_filter_gzip) *read_support_filter_gzip;
	typeof(archive_read_support_filter_xz) *read_support_filter_xz;
	typeof(archive_read_support_filter_zstd) *read_support_filter_zstd;
	typeof(archive_read_support_format_empty) *read_support_format_empty;
	typeof(archive_read_support_format_raw) *read_support_format_raw;
	typeof(archive_read_support_format_tar) *read_support_format_tar;
};

extern struct libarchive libarchive;

int libarchive_load(void);

#endif
