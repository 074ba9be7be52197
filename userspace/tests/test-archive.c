// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "harness.h"
#include "pool/archive.h"

#define STATE(sequence, path, bytes) \
	"{\"name\":\"tank\",\"sequence\":" #sequence ",\"log\":{\"seen\":" #sequence "}," \
	"\"members\":[{\"last_path\":\"" path "\",\"bytes\":" #bytes "}]}"

static char *folder;

static int enter_folder(void **state __always_unused)
{
	folder = format_string("%s/test-archive.XXXXXX", getenv("TMPDIR") ?: "/tmp");
	archive_enable(".");
	return !mkdtemp(folder) || chdir(folder) || mkdir("tank", 0700) ? -1 : 0;
}

static int remove_one(const char *path, const struct stat *file __always_unused,
		      int type __always_unused, struct FTW *place __always_unused)
{
	return remove(path);
}

static int remove_folder(void **state __always_unused)
{
	int r = nftw(folder, remove_one, 4, FTW_DEPTH | FTW_PHYS);

	free(folder);
	return r;
}

static size_t count(const char *pattern)
{
	glob_t found = { 0 };
	size_t paths = glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;

	globfree(&found);
	return paths;
}

static void make_file(const char *path, int days_old)
{
	struct timespec then = { .tv_sec = time(NULL) - days_old * 86400 };
	int fd = creat(path, 0600);

	assert_int_equal(futimens(fd, (struct timespec[]){ then, then }), 0);
	close(fd);
}

static void make_backups(int first, int last, int days_old)
{
	for (int i = first; i <= last; i++) {
		char *path = format_string("tank/19700101T000000Z-%06d-create.json", i);

		make_file(path, days_old);
		free(path);
	}
}

/* Of those made here, only the ones from @oldest to @newest outlast a new backup. */
static void assert_pruned_to(int oldest, int newest)
{
	char *pattern = format_string("tank/*-%06d-create.json", oldest);

	archive_keep_found(STATE(5000, "a", 1));
	assert_int_equal(count("tank/*-005000-found.json"), 1);
	assert_int_equal(count("tank/*-create.json"), newest - oldest + 1);
	assert_int_equal(count(pattern), 1);
	free(pattern);
}

static void only_a_change_is_kept(void **state __always_unused)
{
	assert_true(archive_is_change(NULL, STATE(1, "a", 1)));
	archive_keep_found(STATE(1, "a", 1));
	archive_keep(STATE(2, "b", 1));
	assert_int_equal(count("tank/*"), 1);
	archive_keep(STATE(3, "b", 2));
	archive_keep(STATE(4, "a", 1));
	assert_int_equal(count("tank/*"), 3);
}

static void backups_last_thirty_days(void **state __always_unused)
{
	make_backups(1, 5, 31);
	make_backups(6, 25, 29);
	assert_pruned_to(6, 25);
}

static void ten_backups_and_other_files_stay_however_old(void **state __always_unused)
{
	make_backups(1, 25, 400);
	make_file("tank/0-by-hand.json", 400);
	assert_pruned_to(17, 25);
	assert_int_equal(count("tank/0-by-hand.json"), 1);
}

static void at_most_a_thousand_stay_however_new(void **state __always_unused)
{
	make_backups(1, 1005, 0);
	assert_pruned_to(7, 1005);
}

static void a_backup_that_fails_is_reported(void **state __always_unused)
{
	assert_int_equal(rmdir("tank"), 0);
	make_file("tank", 0);
	capture_start();
	archive_keep(STATE(1, "a", 1));
	assert_contains(capture_end(), "cannot write a backup");
}

#define folder_test(test) cmocka_unit_test_setup_teardown(test, enter_folder, remove_folder)

int main(void)
{
	const struct CMUnitTest tests[] = {
		folder_test(only_a_change_is_kept),
		folder_test(backups_last_thirty_days),
		folder_test(ten_backups_and_other_files_stay_however_old),
		folder_test(at_most_a_thousand_stay_however_new),
		folder_test(a_backup_that_fails_is_reported),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
