// SPDX-License-Identifier: GPL-2.0-only
/* Each kind of content is made by its own program, in a file that then grows. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/number.h"
#include "device/content.h"
#include "harness.h"

#define IN_PATH "PATH=$PATH:/usr/sbin:/sbin; "

struct kind {
	const char *program, *command;	/* which has the file as $F */
	uint64_t file_bytes;
	const char *type;
	uint64_t bytes;			/* 0: the size of the file after the command */
};

static const struct kind kinds[] = {
	{ "true", "true", 8 * MIB, "", 0 },
	{ "mkfs.ext2", "mkfs.ext2 -b 1024 $F", 8 * MIB, "ext2", 0 },
	{ "mkfs.ext4", "mkfs.ext4 -b 4096 -O 64bit $F", 16 * MIB, "ext4", 0 },
	{ "debugfs", "mkfs.ext4 $F && debugfs -w -R 'feature needs_recovery' $F", 16 * MIB, "ext4",
	  CONTENT_SIZE_UNKNOWN },
	{ "mkfs.xfs", "mkfs.xfs $F", 320 * MIB, "xfs", 0 },
	{ "mkfs.btrfs", "mkfs.btrfs $F", 128 * MIB, "btrfs", 0 },
	{ "mkfs.erofs", "mkfs.erofs $F '" TESTS_DIR "'", 0, "erofs", 0 },
	{ "mkfs.minix", "mkfs.minix $F", 8 * MIB, "minix", CONTENT_SIZE_UNKNOWN },
	{ "mkswap", "mkswap $F", 8 * MIB, "swap", 0 },
	{ "mkswap", "mkswap --pagesize 65536 $F", 8 * MIB, "swap", 0 },
	{ "mkfs.fat", "mkfs.fat -a $F", 8 * MIB, "vfat", 0 },
	{ "mkfs.fat", "mkfs.fat -a -F 32 $F", 64 * MIB, "vfat", 0 },
	{ "mkfs.exfat", "mkfs.exfat $F", 8 * MIB, "exfat", 0 },
	{ "mkfs.f2fs", "mkfs.f2fs $F", 64 * MIB, "f2fs", 0 },
	{ "mkntfs", "mkntfs -FQ $F", 8 * MIB, "ntfs", 0 },
	{ "mksquashfs", "mksquashfs '" TESTS_DIR "' $F -noappend", 0, "squashfs", 0 },
	{ "genisoimage", "genisoimage -o $F '" TESTS_DIR "'", 0, "iso9660", 0 },
	{ "sfdisk", "echo 1M,2M | sfdisk --label dos $F", 8 * MIB, "dos", 3 * MIB },
	{ "sfdisk", "echo 1M,2M | sfdisk --label gpt $F", 8 * MIB, "gpt", 0 },
	{ "cryptsetup",
	  "echo key | cryptsetup luksFormat --disable-locks --pbkdf pbkdf2 --pbkdf-force-iterations 1000 $F",
	  32 * MIB, "crypto_LUKS", CONTENT_SIZE_UNKNOWN },
};

static bool succeeds(char *command)
{
	int status = system(command);

	free(command);
	return !status;
}

static void assert_measured(const struct kind *kind)
{
	int fd = memfd_create("content", 0);
	struct content content;
	uint64_t bytes;

	assert_int_equal(ftruncate(fd, kind->file_bytes), 0);
	if (!succeeds(format_string(IN_PATH "F=/proc/%d/fd/%d; (%s) >/dev/null 2>&1", getpid(), fd,
				    kind->command)))
		fail_msg("'%s' failed", kind->command);
	bytes = lseek(fd, 0, SEEK_END);
	assert_int_equal(ftruncate(fd, bytes + 8 * MIB), 0);

	assert_int_equal(content_measure(fd, SECTOR_SIZE, &content), 0);
	assert_string_equal(content.type, kind->type);
	assert_int_equal(content.bytes, *kind->type ? kind->bytes ?: bytes : 0);
	close(fd);
}

static void sizes_are_those_that_were_made(void **state __always_unused)
{
	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		if (succeeds(format_string(IN_PATH "command -v %s >/dev/null", kind->program)))
			assert_measured(kind);
		else
			print_message("%s is not installed\n", kind->program);
	}
}

static void a_partition_table_reaches_to_its_last_partition(void **state __always_unused)
{
	/* Type 0x83 from sector 2048, for 4096 sectors. */
	static const char entry[] = { 0x83, 0, 0, 0, 0, 8, 0, 0, 0, 16 };
	int fd = memfd_create("content", 0);
	struct content content;

	assert_int_equal(ftruncate(fd, 8 * MIB), 0);
	assert_int_equal(pwrite(fd, entry, sizeof(entry), 450), sizeof(entry));
	assert_int_equal(pwrite(fd, "\x55\xaa", 2, 510), 2);
	assert_int_equal(content_measure(fd, SECTOR_SIZE, &content), 0);
	assert_string_equal(content.type, "dos");
	assert_int_equal(content.bytes, 3 * MIB);

	assert_int_equal(ftruncate(fd, 32 * MIB), 0);
	assert_int_equal(content_measure(fd, 4096, &content), 0);
	assert_int_equal(content.bytes, 24 * MIB);
	close(fd);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_are_those_that_were_made),
		cmocka_unit_test(a_partition_table_reaches_to_its_last_partition),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
