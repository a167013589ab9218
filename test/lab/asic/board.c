// SPDX-License-Identifier: GPL-2.0
/* The models, their resources, and the platform device that the driver is given. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "labasic.h"

#define ETH(name) MLXSW_REG_PTYS_ETH_SPEED_##name
#define EXT(name) MLXSW_REG_PTYS_EXT_ETH_SPEED_##name, MLXSW_REG_PTYS_EXT_ETH_SPEED_##name

static const struct asic_speed spectrum1_speeds[] = {
	{ 1000, 1, ETH(1000BASE_KX), ETH(SGMII) },
	{ 10000, 1, ETH(10GBASE_CR), ETH(10GBASE_SR) | ETH(10GBASE_ER_LR) },
	{ 25000, 1, ETH(25GBASE_CR), ETH(25GBASE_SR) },
	{ 40000, 4, ETH(40GBASE_CR4), ETH(40GBASE_SR4) | ETH(40GBASE_LR4_ER4) },
	{ 50000, 2, ETH(50GBASE_CR2), ETH(50GBASE_SR2) },
	{ 100000, 4, ETH(100GBASE_CR4), ETH(100GBASE_SR4) | ETH(100GBASE_LR4_ER4) },
	{}
};

static const struct asic_speed spectrum3_speeds[] = {
	{ 1000, 1, EXT(1000BASE_X_SGMII) },
	{ 10000, 1, EXT(XFI_XAUI_1_10G) },
	{ 25000, 1, EXT(25GAUI_1_25GBASE_CR_KR) },
	{ 40000, 4, EXT(XLAUI_4_XLPPI_4_40G) },
	{ 50000, 1, EXT(50GAUI_1_LAUI_1_50GBASE_CR_KR) },
	{ 50000, 2, EXT(50GAUI_2_LAUI_2_50GBASE_CR2_KR2) },
	{ 100000, 2, EXT(100GAUI_2_100GBASE_CR2_KR2) },
	{ 100000, 4, EXT(CAUI_4_100GBASE_CR4_KR4) },
	{ 200000, 4, EXT(200GAUI_4_200GBASE_CR4_KR4) },
	{ 400000, 8, EXT(400GAUI_8) },
	{}
};

static const struct asic_model models[] = {
	{ .name = "sn2700", .driver = "mlxsw_spectrum", .psid = "LAB_2700", .fw_major = 13,
	  .lanes = 4, .stride = 2, .cell_size = 96, .speeds = spectrum1_speeds,
	  .local_ports = { 61, 63, 57, 59, 53, 55, 49, 51, 45, 47, 41, 43, 37, 39, 33, 35,
			   1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31 } },
	{ .name = "sn4700", .driver = "mlxsw_spectrum3", .psid = "LAB_4700", .fw_major = 30,
	  .lanes = 8, .stride = 4, .cell_size = 144, .speeds = spectrum3_speeds,
	  .extended = true, .cmis = true,
	  .local_ports = { 105, 109, 97, 101, 121, 125, 113, 117, 89, 93, 81, 85, 73, 77, 65, 69,
			   5, 1, 13, 9, 21, 17, 29, 25, 53, 49, 61, 57, 37, 33, 45, 41 } },
};

#define RES(name) [MLXSW_RES_ID_##name]

/* Large enough for the driver to start. They are no real chip's. */
static const u32 resources[__MLXSW_RES_ID_MAX] = {
	RES(KVD_SIZE) = 245760, RES(KVD_SINGLE_MIN_SIZE) = 32768, RES(KVD_DOUBLE_MIN_SIZE) = 32768,
	RES(MAX_KVD_LINEAR_RANGE) = 245760, RES(MAX_KVD_ACTION_SETS) = 65536,
	RES(PGT_SIZE) = 32768, RES(FID) = 8192, RES(MAX_LAG) = 128, RES(MAX_LAG_MEMBERS) = 32,
	RES(MAX_TRAP_GROUPS) = 64, RES(MAX_CPU_POLICERS) = 56, RES(MAX_GLOBAL_POLICERS) = 2040,
	RES(COUNTER_POOL_SIZE) = 32768, RES(COUNTER_BANK_SIZE) = 4096, RES(MAX_SPAN) = 3,
	RES(COUNTER_SIZE_PACKETS_BYTES) = 2, RES(COUNTER_SIZE_ROUTER_BASIC) = 10,
	RES(GUARANTEED_SHARED_BUFFER) = SZ_16M, RES(MAX_HEADROOM_SIZE) = SZ_1M,
	RES(ACL_MAX_TCAM_REGIONS) = 400, RES(ACL_MAX_TCAM_RULES) = 16384,
	RES(ACL_MAX_REGIONS) = 400, RES(ACL_MAX_GROUPS) = 400, RES(ACL_MAX_GROUP_SIZE) = 16,
	RES(ACL_MAX_DEFAULT_ACTIONS) = 400, RES(ACL_FLEX_KEYS) = 12,
	RES(ACL_MAX_ACTION_PER_RULE) = 20, RES(ACL_ACTIONS_PER_SET) = 3,
	RES(ACL_MAX_L4_PORT_RANGE) = 16, RES(ACL_MAX_LARGE_KEY_ID) = 1024, RES(ACL_MAX_BF_LOG) = 16,
	RES(ACL_MAX_ERPT_BANKS) = 4, RES(ACL_MAX_ERPT_BANK_SIZE) = 512,
	RES(ACL_ERPT_ENTRIES_2KB) = 1, RES(ACL_ERPT_ENTRIES_4KB) = 1,
	RES(ACL_ERPT_ENTRIES_8KB) = 2, RES(ACL_ERPT_ENTRIES_12KB) = 3,
	RES(MAX_VRS) = 64, RES(MAX_RIFS) = 1000, RES(MAX_RIF_MAC_PROFILES) = 4,
	RES(MAX_LPM_TREES) = 64, RES(MC_ERIF_LIST_ENTRIES) = 32,
	RES(MAX_NVE_MC_ENTRIES_IPV4) = 3, RES(MAX_NVE_MC_ENTRIES_IPV6) = 4,
};

static char *model = "sn2700";
static unsigned int cages = ASIC_MAX_CAGES, rj45;

module_param(model, charp, 0444);
module_param(cages, uint, 0444);
module_param(rj45, uint, 0444);

struct asic asic;
static struct mlxsw_core *registered;
static struct platform_device *device;
static bool probing;

/* The driver has removed its ports by now, so a reload that fails here leaves none. */
static int judge_reload(void)
{
	struct lab_verdict verdict = {};

	lab_judge(&verdict, "reload", asic.info.device_name, LAB_FAIL | LAB_DELAY, 0);
	lab_log_add(&lab_requests, "reload", asic.info.device_name, "", lab_outcome(verdict));
	if (verdict.delay_ms)
		msleep(verdict.delay_ms);
	return verdict.effects & LAB_FAIL ? -EIO : 0;
}

/* Every start of the driver, and so every reload, resets the chip. */
int asic_start(void *priv, struct mlxsw_core *core, const struct mlxsw_config_profile *profile,
	       struct mlxsw_res *res)
{
	u64 single_size, double_size, linear_size;
	unsigned int i;
	int err = probing ? 0 : judge_reload();

	if (err)
		return err;
	for (i = 0; i < ARRAY_SIZE(resources); i++)
		if (resources[i])
			mlxsw_res_set(res, i, resources[i]);
	MLXSW_RES_SET(res, MAX_SYSTEM_PORT, ASIC_MAX_CAGES * asic.model->stride);
	MLXSW_RES_SET(res, CELL_SIZE, asic.model->cell_size);
	if (profile->used_kvd_sizes) {
		err = mlxsw_core_kvd_sizes_get(core, profile, &single_size, &double_size,
					       &linear_size);
		if (err)
			return err;
		MLXSW_RES_SET(res, KVD_SINGLE_SIZE, single_size);
		MLXSW_RES_SET(res, KVD_DOUBLE_SIZE, double_size);
		MLXSW_RES_SET(res, KVD_LINEAR_SIZE, linear_size);
	}

	guard(mutex)(&asic.lock);
	for (i = 0; i < asic.n_cages; i++)
		asic.cages[i].disabled = asic.cages[i].low_power = false;
	asic_ports_reset();
	asic_flash_reset();
	asic_log("reset", "device", "chip", "");
	asic.core = registered = core;
	return 0;
}

void asic_stop(void *priv)
{
	struct asic_port *port;

	scoped_guard(mutex, &asic.lock)
		asic.core = NULL;
	asic_for_each_port(port) {
		cancel_delayed_work_sync(&port->drop);
		cancel_delayed_work_sync(&port->train);
	}
}

static int spad_query(struct asic_access *access)
{
	mlxsw_reg_spad_base_mac_memcpy_to(access->payload, "\x02\x1a\xb0\x00\x00\x00");
	return 0;
}

static int mgpir_query(struct asic_access *access)
{
	mlxsw_reg_mgpir_num_of_modules_set(access->payload, asic.n_cages);
	return 0;
}

const struct asic_register asic_board_registers[] = {
	{ MLXSW_REG_SPAD_ID, ASIC_DEVICE, spad_query },
	{ MLXSW_REG_MGPIR_ID, ASIC_DEVICE, mgpir_query },
	{}
};

static int asic_probe(struct platform_device *pdev)
{
	int err;

	asic.info.device_kind = asic.model->driver;
	asic.info.device_name = dev_name(&pdev->dev);
	asic.info.dev = &pdev->dev;
	asic.info.read_clock_capable = true;
	strscpy(asic.info.psid, asic.model->psid, sizeof(asic.info.psid));
	probing = true;
	err = mlxsw_core_bus_device_register(&asic.info, &asic_bus, NULL, false, NULL, NULL);
	probing = false;
	return err;
}

static void asic_remove(struct platform_device *pdev)
{
	mlxsw_core_bus_device_unregister(registered, false);
}

/* It takes the name of the PCI driver that it stands for, which devlink and udev report. */
static struct platform_device_id ids[2];
static struct platform_driver driver = { .id_table = ids, .probe = asic_probe, .remove = asic_remove };

/* As after a real boot, a driver that refuses to start only leaves the device without ports. */
int lab_reboot(void)
{
	device_release_driver(&device->dev);
	return min(device_attach(&device->dev), 0);
}

static void power_on(void)
{
	struct asic_port *port;
	unsigned int i;

	mutex_init(&asic.lock);
	asic.stored = (struct mlxsw_fw_rev){ asic.model->fw_major, 2010, 1006 };
	asic.n_cages = round_up(cages, 2);
	for (i = 0; i < asic.n_cages; i++) {
		struct asic_cage *cage = &asic.cages[i];

		cage->label = i + 1;
		cage->module.plugged = cage->label < asic.n_cages;
		cage->rj45 = cage->label == rj45;
		lab_module_fill(&cage->module, asic.model->cmis, 0, cage->label);
	}
	asic_for_each_port(port) {
		port->local_port = port - asic.ports;
		asic_link_init(port);
	}
}

static void asic_exit(void)
{
	asic_control_exit();
	platform_device_unregister(device);
	platform_driver_unregister(&driver);
	asic_netdevs_exit();
}

static int __init asic_init(void)
{
	unsigned int i;
	int err;

	for (i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(models[i].name, model))
			asic.model = &models[i];
	if (!asic.model || !cages || cages > ASIC_MAX_CAGES)
		return -EINVAL;
	power_on();

	strscpy(ids[0].name, asic.model->name);
	driver.driver.name = asic.model->driver;
	err = asic_netdevs_init();
	if (err)
		return err;
	err = platform_driver_register(&driver);
	if (err) {
		asic_netdevs_exit();
		return err;
	}
	device = platform_device_register_simple(asic.model->name, 0, NULL, 0);
	if (IS_ERR(device) || !device->dev.driver) {
		asic_exit();
		return -ENODEV;
	}
	lab_clear();
	asic_control_init();
	return 0;
}

module_init(asic_init);
module_exit(asic_exit);
MODULE_SOFTDEP("pre: mlxsw_spectrum");
MODULE_DESCRIPTION("Model Spectrum firmware for testing the mlxsw driver's users");
MODULE_LICENSE("GPL");
