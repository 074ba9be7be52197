// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "pool/member-disk.h"

/* The leg of an md mirror shows the array's label, and belongs to md. */
static bool is_member(const struct member_disk *disk)
{
	char *content;

	if (!member_disk_is_labelled(disk) && !disk->label.has_spare)
		return false;
	content = blockdev_foreign_content(disk->path);
	free(content);
	return !content;
}

static int probe(const struct invocation *call)
{
	struct member_disk disk = { .path = call->operands[0] };
	const struct label *label = &disk.label;
	struct uuid_text pool;

	if (member_disk_examine(&disk) || !is_member(&disk))
		return EXIT_FAILED;
	printf("ID_FS_TYPE=adaptstripe_member\nID_FS_USAGE=raid\nID_FS_VERSION=%u\n", label->format);
	if (!pool_name_is_valid(label->pool_name, true))
		return 0;

	/* lsblk reads the encoded forms. A valid name has nothing to encode. */
	pool = uuid_text(label->pool);
	printf("ID_FS_LABEL=%s\nID_FS_UUID=%s\nID_FS_UUID_SUB=%s\n", label->pool_name, pool.text,
	       uuid_text(label->member).text);
	printf("ID_FS_LABEL_ENC=%s\nID_FS_UUID_ENC=%s\nID_FS_UUID_SUB_ENC=%s\n", label->pool_name,
	       pool.text, uuid_text(label->member).text);
	return 0;
}

const struct command probe_command = {
	.name = "probe",
	.operands = "DEVICE",
	.summary = "tell udev whether a device is a member of a pool",
	.description =
		"If DEVICE is a member of a pool, print its udev properties. Otherwise exit with\n"
		"status 1.\n",
	.examples = "probe /dev/sdb\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = probe,
};
