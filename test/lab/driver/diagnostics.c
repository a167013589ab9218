// SPDX-License-Identifier: GPL-2.0
/* A switch's devlink region and packet trap. */
#include "labswitch.h"

#define REGION_BYTES 64
#define REGION_SNAPSHOTS 4

/* Each byte of a snapshot holds its own address. */
static int lab_snapshot(struct devlink *devlink, const struct devlink_region_ops *ops,
			struct netlink_ext_ack *extack, u8 **data)
{
	unsigned int i;

	*data = kmalloc(REGION_BYTES, GFP_KERNEL);
	if (!*data)
		return -ENOMEM;
	for (i = 0; i < REGION_BYTES; i++)
		(*data)[i] = i;
	return 0;
}

static const struct devlink_region_ops region_ops = {
	.name = "registers", .snapshot = lab_snapshot, .destructor = kfree,
};
static const struct devlink_trap_group trap_group = DEVLINK_TRAP_GROUP_GENERIC(L2_DROPS, 0);
static const struct devlink_trap trap =
	DEVLINK_TRAP_GENERIC(DROP, DROP, SMAC_MC, DEVLINK_TRAP_GROUP_GENERIC_ID_L2_DROPS,
			     DEVLINK_TRAP_METADATA_TYPE_F_IN_PORT);

int lab_trap_init(struct devlink *devlink, const struct devlink_trap *trap, void *context)
{
	return 0;
}

int lab_trap_action_set(struct devlink *devlink, const struct devlink_trap *trap,
			enum devlink_trap_action action, struct netlink_ext_ack *extack)
{
	LAB_WRITE("trap", dev_name(devlink_to_dev(devlink)), "%s=%s", trap->name,
		  action == DEVLINK_TRAP_ACTION_DROP ? "drop" : "trap");
	return 0;
}

int lab_diagnostics_register(struct lab_device *device)
{
	struct devlink *devlink = priv_to_devlink(device);
	struct devlink_region *region;
	int err;

	if (!lab_is_switch(device->model))
		return 0;
	region = devl_region_create(devlink, &region_ops, REGION_SNAPSHOTS, REGION_BYTES);
	if (IS_ERR(region))
		return PTR_ERR(region);
	err = devl_trap_groups_register(devlink, &trap_group, 1);
	if (err)
		goto destroy_region;
	err = devl_traps_register(devlink, &trap, 1, NULL);
	if (err)
		goto unregister_group;
	device->region = region;
	return 0;

unregister_group:
	devl_trap_groups_unregister(devlink, &trap_group, 1);
destroy_region:
	devl_region_destroy(region);
	return err;
}

void lab_diagnostics_unregister(struct lab_device *device)
{
	struct devlink *devlink = priv_to_devlink(device);

	if (!device->region)
		return;
	devl_traps_unregister(devlink, &trap, 1);
	devl_trap_groups_unregister(devlink, &trap_group, 1);
	devl_region_destroy(device->region);
}
