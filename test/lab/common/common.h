/* SPDX-License-Identifier: GPL-2.0 */
/* What labswitch and labasic share. Each module links its own copy. */
#ifndef LAB_COMMON_H
#define LAB_COMMON_H

#include <linux/device.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>

#define LAB_PEER_ANY 0
#define LAB_PEER_NONE U32_MAX
#define LAB_I2C_A0 0x50
#define LAB_I2C_A2 0x51

/* What a cage holds, and what is at the far end of its cable. */
struct lab_module {
	bool plugged;
	u32 peer_mbps;
	u8 a0[128 + 256 * 128];	/* lower page, then upper pages 0 to 255 */
	u8 a2[256];
	u8 incoming[2];		/* firmware version being downloaded */
};

struct lab_span {
	u8 i2c, page;
	unsigned int offset, size;
};

/* transceiver.c */
void lab_module_fill(struct lab_module *module, bool cmis, unsigned int device, unsigned int cage);
int lab_module_recable(struct lab_module *module, struct device *dev, const char *verb,
		       const char *value);
bool lab_module_is_sfp(struct lab_module *module);
bool lab_module_is_flat(struct lab_module *module);
void lab_module_describe(struct lab_module *module, char *text, size_t size);
bool lab_module_read(struct lab_module *module, bool low_power, struct lab_span span, u8 *data);
bool lab_module_write(struct lab_module *module, struct lab_span span, const u8 *data);
bool lab_module_starts_flash(struct lab_module *module, struct lab_span span, const u8 *data,
			     u8 version[2]);

/* faults.c */
enum lab_effect { LAB_FAIL = 1, LAB_IGNORE = 2, LAB_DELAY = 4, LAB_FAIL_READ = 8 };
#define LAB_ON_WRITE (LAB_FAIL | LAB_IGNORE | LAB_DELAY)

struct lab_verdict {
	unsigned int effects, delay_ms;
};

int lab_fault_add(const char *line);
void lab_faults_clear(void);
void lab_judge(struct lab_verdict *verdict, const char *op, const char *target, unsigned int named,
	       unsigned int any);
const char *lab_outcome(struct lab_verdict verdict);

/* files.c */
struct lab_log {
	size_t used;
	char text[SZ_1M];
};

/* What the driver was asked to do. */
extern struct lab_log lab_requests;
extern const struct file_operations lab_log_fops;

void lab_log_add(struct lab_log *log, const char *op, const char *target, const char *detail,
		 const char *outcome);
void lab_log_clear(struct lab_log *log);
struct dentry *lab_files_create(const char *name);

/* Each module provides these to files.c. */
int lab_state_show(struct seq_file *out, void *unused);
int lab_recable(const char *verb, unsigned int cage, const char *value);
int lab_reboot(void);
void lab_clear(void);

#endif
