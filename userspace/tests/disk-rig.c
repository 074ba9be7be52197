// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include "disk-rig.h"
#include "pool/log-space.h"

int fds[MAX_DISKS], disk_count;
struct member_disk disks[MAX_DISKS];
struct stored_pool stored;
int writes_left = -1;
size_t bytes_written;

ssize_t pwrite(int fd, const void *data, size_t bytes, off_t offset)
{
	static const char zeroes[MIB];

	if (writes_left >= 0 && !writes_left--) {
		syscall(SYS_pwrite64, fd, data, SECTOR_SIZE, offset);
		raise(SIGKILL);
	}
	bytes_written += bytes;
	if (bytes == MIB && !memcmp(data, zeroes, MIB))
		return fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, MIB) ?: (int)MIB;
	return syscall(SYS_pwrite64, fd, data, bytes, offset);
}

static void read_disk(int i)
{
	char *path = format_string("/proc/self/fd/%d", fds[i]);

	member_disk_free(&disks[i]);
	assert_int_equal(member_disk_read(&disks[i], path), 0);
	free(path);
}

int new_disk(void)
{
	fds[disk_count] = memfd_create("disk", 0);
	assert_int_equal(ftruncate(fds[disk_count], 4 * GIB), 0);
	read_disk(disk_count);
	return disk_count++;
}

int tear_down(void **state __always_unused)
{
	store_free(&stored);
	while (disk_count) {
		close(fds[--disk_count]);
		member_disk_free(&disks[disk_count]);
		disks[disk_count].path = NULL;
	}
	return 0;
}

int load(uint64_t present)
{
	struct member_disk *found[MAX_DISKS];
	size_t count = 0;

	store_free(&stored);
	for (int i = 0; i < disk_count; i++) {
		read_disk(i);
		if (member_disk_is_labelled(&disks[i]) && (present >> i & 1))
			found[count++] = &disks[i];
	}
	return store_load(&stored, found, count);
}

void make_pool_of_format(int members, int format)
{
	tear_down(NULL);
	rig_pool(&stored.pool, (uint64_t[]){ 0 });
	stored.pool.format = format;
	while (members--)
		assert_int_equal(store_enrol(&stored.pool, &disks[new_disk()], 0), 0);
	rig_volume(&stored.pool, 10 * MIB, MIB, 0);
	log_space_give_anchors(&stored.pool);
	assert_int_equal(store_commit(&stored), 0);
}

void make_pool(int members)
{
	make_pool_of_format(members, POOL_FORMAT);
}

bool run_with_cut(int writes, int (*work)(void))
{
	int status;

	if (!fork()) {
		writes_left = writes;
		_exit(work());
	}
	wait(&status);
	assert_true(!status || WTERMSIG(status) == SIGKILL);
	return status;
}

void unpack_image(const char *name, size_t bytes)
{
	char *path = format_string("%s/%s", TESTS_DIR, name), *image = must(malloc(bytes));
	gzFile file = gzopen(path, "rb");

	assert_non_null(file);
	while (gzread(file, image, bytes) == (int)bytes)
		assert_int_equal(pwrite(fds[new_disk()], image, bytes, 0), bytes);
	gzclose(file);
	free(image);
	free(path);
}
