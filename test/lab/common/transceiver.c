// SPDX-License-Identifier: GPL-2.0
/* Module memory: SFF-8636 and CMIS contents, dumps, and CMIS firmware download. */
#include <linux/firmware.h>

#include "common.h"

enum { ID_SFP = 0x03, ID_DWDM_SFP = 0x0b, ID_QSFP28 = 0x11, ID_QSFP_DD = 0x18 };
enum { CMIS_STATE = 3, CMIS_FLAGS = 8, CMIS_CDB_STATUS = 37, CMIS_ACTIVE_FW = 39 };
enum { CDB_PAGE = 0x9f, CDB_REPLY = 134, CDB_PAYLOAD = 136, CDB_OK = 0x01, CDB_REFUSED = 0x42 };
enum { CDB_START_DOWNLOAD = 0x0101, IMAGE_HEAD = 16 };

static u8 *at(struct lab_module *module, unsigned int page, unsigned int offset)
{
	return &module->a0[offset < 128 ? offset : page * 128 + offset];
}

static void put16(struct lab_module *module, unsigned int page, unsigned int offset, u16 value)
{
	at(module, page, offset)[0] = value >> 8;
	at(module, page, offset)[1] = value;
}

static void put_text(struct lab_module *module, unsigned int offset, size_t width, const char *text)
{
	memset(at(module, 0, offset), ' ', width);
	memcpy(at(module, 0, offset), text, strlen(text));
}

static void put_checksum(struct lab_module *module, unsigned int page, unsigned int from,
			 unsigned int offset)
{
	u8 sum = 0;

	while (from < offset)
		sum += *at(module, page, from++);
	*at(module, page, offset) = sum;
}

/* Alarms at half and twice the normal reading, and warnings a little inside them. */
static void put_thresholds(struct lab_module *module, unsigned int page, unsigned int offset, u16 normal)
{
	put16(module, page, offset, normal * 2);
	put16(module, page, offset + 2, normal / 2);
	put16(module, page, offset + 4, normal * 9 / 5);
	put16(module, page, offset + 6, normal * 3 / 5);
}

bool lab_module_is_sfp(struct lab_module *module)
{
	return module->a0[0] == ID_SFP || module->a0[0] == ID_DWDM_SFP;
}

static bool is_cmis(struct lab_module *module)
{
	return module->a0[0] >= ID_QSFP_DD;
}

bool lab_module_is_flat(struct lab_module *module)
{
	return lab_module_is_sfp(module) || module->a0[2] & (is_cmis(module) ? 0x80 : 0x04);
}

static void fill_cmis(struct lab_module *module, unsigned int cage, const char *serial, bool copper)
{
	unsigned int lane;

	module->a0[0] = *at(module, 0, 128) = ID_QSFP_DD;
	module->a0[1] = 0x50;
	module->a0[2] = copper ? 0x80 : 0;
	module->a0[CMIS_STATE] = 3 << 1 | 1;
	module->a0[85] = copper ? 3 : 1;
	/* One application, 8 lanes on each side, then the end of the list. */
	memcpy(&module->a0[86], copper ? "\x1d\x01\x88\x01\xff" : "\x11\x10\x88\x01\xff", 5);
	put_text(module, 129, 16, "LAB OPTICS");
	put_text(module, 148, 16, copper ? "LAB-400G-DAC" : "LAB-400G-SR8");
	put_text(module, 164, 2, "A1");
	put_text(module, 166, 16, serial);
	put_text(module, 182, 8, "240115");
	*at(module, 0, 200) = copper ? 0 : 4 << 5;
	*at(module, 0, 201) = copper ? 1 : 40;
	*at(module, 0, 203) = copper ? 0x23 : 0x28;
	*at(module, 0, 212) = copper ? 0x0a : 0;
	put_checksum(module, 0, 128, 222);
	if (copper)
		return;
	put16(module, 0, 14, (40 + cage % 16) << 8 | 0x80);
	put16(module, 0, 16, 32900);
	put16(module, 0, CMIS_ACTIVE_FW, 2 << 8 | 6);
	put16(module, 1, 128, 2 << 8 | 5);
	put16(module, 1, 138, 850 * 20);
	*at(module, 1, 159) = 0x03;
	*at(module, 1, 160) = 0x07;
	*at(module, 1, 163) = 0x60;
	*at(module, 1, 164) = 15;
	put16(module, 2, 128, 80 << 8);
	put16(module, 2, 130, -10 * 256);
	put16(module, 2, 132, 75 << 8);
	put16(module, 2, 134, -5 * 256);
	put_thresholds(module, 2, 176, 12000);
	put_thresholds(module, 2, 184, 3900);
	put_thresholds(module, 2, 192, 11000);
	put_checksum(module, 1, 130, 255);
	put_checksum(module, 2, 128, 255);
	for (lane = 0; lane < 8; lane++) {
		put16(module, 0x11, 154 + 2 * lane, 12000 + 100 * lane);
		put16(module, 0x11, 170 + 2 * lane, 3900 + 10 * lane);
		put16(module, 0x11, 186 + 2 * lane, 11000 + 100 * lane);
	}
}

static void fill_qsfp28(struct lab_module *module, unsigned int cage, const char *serial, bool copper)
{
	unsigned int lane;

	module->a0[0] = *at(module, 0, 128) = ID_QSFP28;
	module->a0[1] = 0x07;
	module->a0[2] = copper ? 0x04 : 0;
	*at(module, 0, 130) = copper ? 0x23 : 0x0c;
	*at(module, 0, 131) = 0x80;
	*at(module, 0, 147) = copper ? 0xa0 : 0;
	put_text(module, 148, 16, "LAB OPTICS");
	put_text(module, 168, 16, copper ? "LAB-100G-DAC" : "LAB-100G-SR4");
	put_text(module, 184, 2, "A1");
	put16(module, 0, 186, copper ? 0 : 850 * 20);
	put_checksum(module, 0, 128, 191);
	*at(module, 0, 192) = copper ? 0x0b : 0x02;
	put_text(module, 196, 16, serial);
	put_text(module, 212, 8, "240115");
	*at(module, 0, 220) = copper ? 0 : 0x3c;
	put_checksum(module, 0, 192, 223);
	if (copper)
		return;
	put16(module, 0, 22, (30 + cage % 16) << 8 | 0x80);
	put16(module, 0, 26, 32900);
	put16(module, 3, 128, 75 << 8);
	put16(module, 3, 130, -5 * 256);
	put16(module, 3, 132, 70 << 8);
	put_thresholds(module, 3, 176, 8000);
	put_thresholds(module, 3, 184, 3500);
	put_thresholds(module, 3, 192, 9000);
	for (lane = 0; lane < 4; lane++) {
		put16(module, 0, 34 + 2 * lane, 8000 + 100 * lane);
		put16(module, 0, 42 + 2 * lane, 3500 + 10 * lane);
		put16(module, 0, 50 + 2 * lane, 9000 + 100 * lane);
	}
}

/* Every fourth cage holds a passive copper cable, the rest hold optics. */
void lab_module_fill(struct lab_module *module, bool cmis, unsigned int device, unsigned int cage)
{
	char serial[17];

	snprintf(serial, sizeof(serial), "LAB%u%05u", device % 10, cage % 100000);
	(cmis ? fill_cmis : fill_qsfp28)(module, cage, serial, cage % 4 == 0);
}

/* Loads a dump: lower page then upper pages in order, or for an SFP, A0h then A2h. */
static int load(struct lab_module *module, struct device *dev, const char *file)
{
	const struct firmware *dump;
	int err = request_firmware_direct(&dump, file, dev);

	if (err)
		return err;
	memset(module->a0, 0, sizeof(module->a0));
	memset(module->a2, 0, sizeof(module->a2));
	memcpy(module->a0, dump->data, min(dump->size, sizeof(module->a0)));
	if (lab_module_is_sfp(module))
		memcpy(module->a2, module->a0 + 256, sizeof(module->a2));
	release_firmware(dump);
	return 0;
}

/* Carries out `plug`, `unplug` or `peer`. */
int lab_module_recable(struct lab_module *module, struct device *dev, const char *verb,
		       const char *value)
{
	int err = 0;

	if (!strcmp(verb, "unplug")) {
		module->plugged = false;
	} else if (!strcmp(verb, "plug")) {
		err = value[0] ? load(module, dev, value) : 0;
		module->plugged |= !err;
	} else if (strcmp(verb, "peer")) {
		err = -EINVAL;
	} else if (!strcmp(value, "any") || !strcmp(value, "none")) {
		module->peer_mbps = value[0] == 'a' ? LAB_PEER_ANY : LAB_PEER_NONE;
	} else {
		err = kstrtou32(value, 10, &module->peer_mbps);
	}
	return err;
}

static bool has_firmware(struct lab_module *module)
{
	return is_cmis(module) && !lab_module_is_flat(module);
}

/* The active firmware version, where the module has one. */
void lab_module_describe(struct lab_module *module, char *text, size_t size)
{
	if (module->plugged && has_firmware(module))
		snprintf(text, size, "%u.%u", module->a0[CMIS_ACTIVE_FW], module->a0[CMIS_ACTIVE_FW + 1]);
	else
		strscpy(text, module->plugged ? "fixed" : "none", size);
}

/* False if the module has no such page. */
bool lab_module_read(struct lab_module *module, bool low_power, struct lab_span span, u8 *data)
{
	bool a2 = span.i2c == LAB_I2C_A2 && lab_module_is_sfp(module);
	unsigned int end = span.offset + span.size, i;

	if ((span.i2c != LAB_I2C_A0 && !a2) || end > 256 ||
	    (span.page && end > 128 && lab_module_is_flat(module)))
		return false;
	if (has_firmware(module))
		module->a0[CMIS_STATE] = (low_power ? 1 : 3) << 1 | 1;
	for (i = span.offset; i < end; i++)
		*data++ = a2 ? module->a2[i] : *at(module, span.page, i);
	return true;
}

static u8 *cdb_reply(struct lab_module *module, u8 length)
{
	u8 *reply = at(module, CDB_PAGE, CDB_REPLY);

	memset(reply, 0, 2 + length);
	reply[0] = length;
	reply[1] = 0xff;
	return reply + 2;
}

/* The version in the head of the image that a download is about to start with. */
static bool parse_head(struct lab_module *module, u8 version[2])
{
	char head[IMAGE_HEAD + 1] = "";

	memcpy(head, at(module, CDB_PAGE, CDB_PAYLOAD + 8), IMAGE_HEAD);
	return sscanf(head, "LABMOD %hhu.%hhu", &version[0], &version[1]) == 2;
}

static u8 cdb_execute(struct lab_module *module, u16 command)
{
	u8 *active = &module->a0[CMIS_ACTIVE_FW], *inactive = at(module, 1, 128), *reply;

	switch (command) {
	case 0x0000:	/* query status: any password is accepted */
		reply = cdb_reply(module, 2);
		reply[0] = reply[1] = 1;
		break;
	case 0x0040:	/* module features */
		cdb_reply(module, 36)[34] = 0x10;
		break;
	case 0x0041:	/* firmware management features */
		reply = cdb_reply(module, 18);
		reply[2] = IMAGE_HEAD;
		reply[4] = 15;
		reply[5] = 0x01;
		reply[8] = reply[12] = reply[14] = 0x10;
		break;
	case CDB_START_DOWNLOAD:
		if (!parse_head(module, module->incoming))
			return CDB_REFUSED;
		break;
	case 0x0107:	/* complete download */
		memcpy(inactive, module->incoming, 2);
		break;
	case 0x0109:	/* run the inactive image */
		swap(active[0], inactive[0]);
		swap(active[1], inactive[1]);
		break;
	}
	return CDB_OK;
}

/* Only the CMIS command page keeps what is written. A write of its first bytes runs the command. */
bool lab_module_write(struct lab_module *module, struct lab_span span, const u8 *data)
{
	if (span.page != CDB_PAGE || span.offset < 128)
		return true;
	if (!has_firmware(module) || span.offset + span.size > 256)
		return false;
	memcpy(at(module, CDB_PAGE, span.offset), data, span.size);
	if (span.offset == 128) {
		module->a0[CMIS_CDB_STATUS] = cdb_execute(module, data[0] << 8 | data[1]);
		module->a0[CMIS_FLAGS] |= 0x40;
	}
	return true;
}

/* Whether this write would start the download of an image, and if so the image's version. */
bool lab_module_starts_flash(struct lab_module *module, struct lab_span span, const u8 *data,
			     u8 version[2])
{
	return span.page == CDB_PAGE && span.offset == 128 &&
	       (data[0] << 8 | data[1]) == CDB_START_DOWNLOAD && parse_head(module, version);
}
