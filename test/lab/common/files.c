// SPDX-License-Identifier: GPL-2.0
/* The test's side, in debugfs: the logs, the true state, and the commands. */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/uaccess.h>

#include "common.h"

struct lab_log lab_requests;
static DEFINE_MUTEX(log_lock);

void lab_log_add(struct lab_log *log, const char *op, const char *target, const char *detail,
		 const char *outcome)
{
	mutex_lock(&log_lock);
	log->used += scnprintf(log->text + log->used, sizeof(log->text) - log->used, "%s %s%s%s%s\n",
			       op, target, detail[0] ? " " : "", detail, outcome);
	mutex_unlock(&log_lock);
}

void lab_log_clear(struct lab_log *log)
{
	mutex_lock(&log_lock);
	log->used = 0;
	mutex_unlock(&log_lock);
}

static int log_show(struct seq_file *out, void *unused)
{
	struct lab_log *log = out->private;

	mutex_lock(&log_lock);
	seq_write(out, log->text, log->used);
	mutex_unlock(&log_lock);
	return 0;
}

static int log_open(struct inode *inode, struct file *file)
{
	return single_open(file, log_show, inode->i_private);
}

const struct file_operations lab_log_fops = {
	.owner = THIS_MODULE, .open = log_open, .read = seq_read, .release = single_release,
};

DEFINE_SHOW_ATTRIBUTE(lab_state);

static int run(const char *line)
{
	char verb[16], value[64] = "";
	unsigned int cage;

	if (sysfs_streq(line, "reboot"))
		return lab_reboot();
	if (sysfs_streq(line, "clear")) {
		lab_faults_clear();
		lab_log_clear(&lab_requests);
		lab_clear();
		return 0;
	}
	if (sscanf(line, "%15s %u %63s", verb, &cage, value) >= 2)
		return lab_recable(verb, cage, value);
	return lab_fault_add(line);
}

static ssize_t control_write(struct file *file, const char __user *data, size_t size, loff_t *pos)
{
	char line[128] = "";

	if (size >= sizeof(line) || copy_from_user(line, data, size))
		return -EINVAL;
	return run(line) ?: size;
}

static const struct file_operations control_fops = { .owner = THIS_MODULE, .write = control_write };

/* Gives the folder, which the caller removes. */
struct dentry *lab_files_create(const char *name)
{
	struct dentry *folder = debugfs_create_dir(name, NULL);

	debugfs_create_file("requests", 0400, folder, &lab_requests, &lab_log_fops);
	debugfs_create_file("state", 0400, folder, NULL, &lab_state_fops);
	debugfs_create_file("control", 0200, folder, NULL, &control_fops);
	return folder;
}
