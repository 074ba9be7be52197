// SPDX-License-Identifier: GPL-2.0-only
/*
 * simdisk, a rotating-disk emulator for tests and benchmarks: its files in
 * /proc/simdisk.  Documentation/simdisk.rst is the manual.
 */
#define pr_fmt(fmt) "simdisk: " fmt

#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include "disk.h"

static DEFINE_MUTEX(control_lock);	/* guards the list, and serialises commands */
static LIST_HEAD(disks);
static struct proc_dir_entry *proc_root;
static struct workqueue_struct *refill_wq;

static int show_stats(struct seq_file *m, void *unused)
{
	struct sim_disk *disk = m->private;
	const struct sim_counters *c = &disk->counters;

	spin_lock_irq(&disk->lock);
	seq_printf(m, "reads=%llu read_sectors=%llu writes=%llu write_sectors=%llu ",
		   c->reads, c->read_sectors, c->writes, c->write_sectors);
	seq_printf(m, "fua_writes=%llu flushes=%llu discards=%llu write_zeroes=%llu errors=%llu ",
		   c->fua_writes, c->flushes, c->discards, c->write_zeroes, c->errors);
	seq_printf(m, "max_in_flight=%llu overlapping_writes=%llu changed_writes=%llu ",
		   c->max_in_flight, c->overlapping_writes, c->changed_writes);
	seq_printf(m, "memory_waits=%llu lost_sectors=%llu log_dropped=%llu ",
		   c->memory_waits, c->lost_sectors, c->log_dropped);
	seq_printf(m, "in_flight=%u held=%u stored_bytes=%lu volatile_bytes=%lu\n",
		   disk->nr_in_flight, disk->nr_held, disk->store.nr_blocks * PAGE_SIZE,
		   disk->store.nr_cached * PAGE_SIZE);
	spin_unlock_irq(&disk->lock);
	return 0;
}

static void *log_entry_at(struct seq_file *m, loff_t pos)
{
	struct sim_disk *disk = pde_data(file_inode(m->file));

	return pos < disk->counters.logged ? &disk->log[pos] : NULL;
}

static void *log_start(struct seq_file *m, loff_t *pos)
	__acquires(disk->lock)
{
	struct sim_disk *disk = pde_data(file_inode(m->file));

	spin_lock_irq(&disk->lock);
	return log_entry_at(m, *pos);
}

static void *log_next(struct seq_file *m, void *entry, loff_t *pos)
{
	return log_entry_at(m, ++*pos);
}

static void log_stop(struct seq_file *m, void *entry)
	__releases(disk->lock)
{
	struct sim_disk *disk = pde_data(file_inode(m->file));

	spin_unlock_irq(&disk->lock);
}

static int log_show(struct seq_file *m, void *item)
{
	static const char * const names[] = {
		[REQ_OP_READ] = "read",
		[REQ_OP_WRITE] = "write",
		[REQ_OP_FLUSH] = "flush",
		[REQ_OP_DISCARD] = "discard",
		[REQ_OP_WRITE_ZEROES] = "zeroes",
	};
	const struct log_entry *entry = item;
	blk_opf_t opf = entry->opf;

	seq_printf(m, "%llu %s %c%c%c%c %llu %u\n", entry->time_ns / NSEC_PER_USEC,
		   names[(__force u32)(opf & REQ_OP_MASK)],
		   opf & REQ_FUA ? 'F' : '-', opf & REQ_SYNC ? 'S' : '-',
		   opf & REQ_RAHEAD ? 'A' : '-', opf & REQ_META ? 'M' : '-', entry->sector,
		   entry->sectors);
	return 0;
}

static const struct seq_operations log_ops = {
	.start = log_start,
	.next = log_next,
	.stop = log_stop,
	.show = log_show,
};

static struct sim_disk *find_disk(const char *name)
{
	struct sim_disk *disk;

	list_for_each_entry(disk, &disks, list)
		if (!strcmp(disk->gendisk->disk_name, name))
			return disk;
	return NULL;
}

/* The prefix keeps clear of other drivers' disks, and of "all" and "control". */
static bool valid_name(const char *name)
{
	const char *c = name;

	while (isalnum(*c))
		c++;
	return !*c && c - name <= 16 && str_has_prefix(name, "sim");
}

static int remove_disk(struct sim_disk *disk, const char *words)
{
	if (disk_openers(disk->gendisk)) {
		pr_err("%s is open\n", disk->gendisk->disk_name);
		return -EBUSY;
	}
	list_del(&disk->list);
	proc_remove(disk->proc);
	sim_disk_destroy(disk);
	return 0;
}

static int create_disk(const char *name, char *words)
{
	struct sim_options options;
	struct sim_disk *disk;
	int err;

	if (!valid_name(name)) {
		pr_err("'%s' is not 'sim' and up to 13 letters and digits\n", name);
		return -EINVAL;
	}
	if (find_disk(name)) {
		pr_err("%s exists\n", name);
		return -EEXIST;
	}
	err = sim_options_create(&options, words);
	if (err)
		return err;

	disk = sim_disk_create(name, &options, refill_wq);
	if (IS_ERR(disk))
		return PTR_ERR(disk);
	list_add_tail(&disk->list, &disks);

	disk->proc = proc_mkdir(name, proc_root);
	if (!disk->proc || !proc_create_single_data("stats", 0444, disk->proc, show_stats, disk) ||
	    !proc_create_seq_data("log", 0444, disk->proc, &log_ops, disk)) {
		remove_disk(disk, NULL);
		return -ENOMEM;
	}
	return 0;
}

static int set_disk(struct sim_disk *disk, const char *words)
{
	struct sim_options options = disk->options;
	char copy[256];
	int err;

	if (strscpy(copy, words, sizeof(copy)) < 0)
		return -E2BIG;
	err = sim_options_change(&options, copy);
	if (!err)
		sim_disk_change(disk, &options);
	return err;
}

static int clear_disk(struct sim_disk *disk, const char *words)
{
	spin_lock_irq(&disk->lock);
	memset(&disk->counters, 0, sizeof(disk->counters));
	spin_unlock_irq(&disk->lock);
	return 0;
}

static int for_disks(const char *name, int (*action)(struct sim_disk *, const char *),
		     const char *words)
{
	struct sim_disk *disk, *next;
	int err;

	if (strcmp(name, "all")) {
		disk = find_disk(name);
		if (disk)
			return action(disk, words);
		pr_err("no disk '%s'\n", name);
		return -ENODEV;
	}
	list_for_each_entry_safe(disk, next, &disks, list) {
		err = action(disk, words);
		if (err)
			return err;
	}
	return 0;
}

static int cut_power(const char *seed_text)
{
	struct sim_disk *disk;
	u64 seed;

	if (kstrtou64(seed_text, 10, &seed)) {
		pr_err("cut: cannot read the seed '%s'\n", seed_text);
		return -EINVAL;
	}
	sim_set_power(false);
	list_for_each_entry(disk, &disks, list)
		sim_disk_cut(disk, seed);
	return 0;
}

static int run_command(char *words)
{
	const char *verb = sim_next_word(&words) ?: "";
	const char *object = sim_next_word(&words) ?: "";

	if (!strcmp(verb, "create"))
		return create_disk(object, words);
	if (!strcmp(verb, "set"))
		return for_disks(object, set_disk, words ?: "");

	if (sim_next_word(&words)) {
		pr_err("too many words after '%s'\n", verb);
		return -EINVAL;
	}
	if (!strcmp(verb, "remove"))
		return for_disks(object, remove_disk, NULL);
	if (!strcmp(verb, "clear"))
		return for_disks(object, clear_disk, NULL);
	if (!strcmp(verb, "cut"))
		return cut_power(object);
	if (!strcmp(verb, "power") && !strcmp(object, "on")) {
		sim_set_power(true);
		return 0;
	}
	pr_err("no command '%s': use create, set, clear, remove, cut or power on\n", verb);
	return -EINVAL;
}

/* The buffer is on the stack so that faults can be lifted while allocations fail. */
static ssize_t control_write(struct file *file, const char __user *text, size_t size, loff_t *pos)
{
	char line[384];
	int err;

	if (size >= sizeof(line))
		return -E2BIG;
	if (copy_from_user(line, text, size))
		return -EFAULT;
	line[size] = '\0';

	mutex_lock(&control_lock);
	err = run_command(line);
	mutex_unlock(&control_lock);
	return err ?: size;
}

static const struct proc_ops control_ops = {
	.proc_write = control_write,
	.proc_lseek = noop_llseek,
};

static int __init simdisk_init(void)
{
	refill_wq = alloc_workqueue("simdisk", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!refill_wq)
		return -ENOMEM;

	proc_root = proc_mkdir("simdisk", NULL);
	if (proc_root && proc_create("control", 0200, proc_root, &control_ops))
		return 0;

	proc_remove(proc_root);
	destroy_workqueue(refill_wq);
	return -ENOMEM;
}

static void __exit simdisk_exit(void)
{
	remove_proc_entry("control", proc_root);
	for_disks("all", remove_disk, NULL);
	proc_remove(proc_root);
	destroy_workqueue(refill_wq);
}

module_init(simdisk_init);
module_exit(simdisk_exit);

MODULE_DESCRIPTION("Rotating-disk emulator for tests");
MODULE_LICENSE("GPL");
