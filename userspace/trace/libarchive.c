// SPDX-License-Identifier: GPL-2.0-only
#include <dlfcn.h>
#include <stdbool.h>

#include "base/diag.h"
#include "trace/libarchive.h"

#define LIBRARY "libarchive.so.13"

#define FIND(handle, name) (libarchive.name = dlsym(handle, "archive_" #name))

struct libarchive libarchive;

int libarchive_load(void)
{
	static bool is_loaded;
	void *handle;

	if (is_loaded)
		return 0;
	handle = dlopen(LIBRARY, RTLD_LAZY);
	is_loaded = handle &&
		    FIND(handle, entry_filetype) && FIND(handle, entry_pathname) &&
		    FIND(handle, error_string) && FIND(handle, read_data) &&
		    FIND(handle, read_free) && FIND(handle, read_new) &&
		    FIND(handle, read_next_header) && FIND(handle, read_open) &&
		    FIND(handle, read_support_filter_bzip2) &&
		    FIND(handle, read_support_filter_gzip) &&
		    FIND(handle, read_support_filter_xz) &&
		    FIND(handle, read_support_filter_zstd) &&
		    FIND(handle, read_support_format_empty) &&
		    FIND(handle, read_support_format_raw) &&
		    FIND(handle, read_support_format_tar);
	if (!is_loaded)
		return fail(EXIT_UNAVAILABLE, "reading a trace needs libarchive: %s", dlerror());
	return 0;
}
