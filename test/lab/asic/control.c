// SPDX-License-Identifier: GPL-2.0
/* The test's side: the log of register writes, the true state, and cabling. */
#include <linux/debugfs.h>
#include <linux/ethtool.h>
#include <linux/moduleparam.h>
#include <linux/rtnetlink.h>

#include "labasic.h"

static bool log_all;

module_param(log_all, bool, 0644);

static struct lab_log registers;
static u32 n_writes;
static struct dentry *folder;

/* Counts a write, and logs it if it has a detail or an outcome, or log_all is set. Needs asic.lock. */
void asic_log(const char *reg, const char *target, const char *detail, const char *outcome)
{
	n_writes++;
	if (detail[0] || outcome[0] || log_all)
		lab_log_add(&registers, reg, target, detail, outcome);
}

void lab_clear(void)
{
	guard(mutex)(&asic.lock);
	lab_log_clear(&registers);
	n_writes = 0;
}

/* Only the driver knows the policy. Asking it reads a register, so asic.lock must be free. */
static const char *power_policy(struct net_device *netdev)
{
	struct ethtool_module_power_mode_params power = {};

	if (!netdev || netdev->ethtool_ops->get_module_power_mode(netdev, &power, NULL))
		return "none";
	return power.policy == ETHTOOL_MODULE_POWER_MODE_POLICY_AUTO ? "auto" : "high";
}

static void port_show(struct seq_file *out, struct asic_port *port)
{
	struct net_device *netdev = port->netdev;
	struct net_device *master = netdev ? netdev_master_upper_dev_get(netdev) : NULL;
	const struct dev_ifalias *alias = netdev ? rtnl_dereference(netdev->ifalias) : NULL;
	const char *policy = power_policy(netdev);
	char modes[128], link[16], module[16];

	guard(mutex)(&asic.lock);
	if (!port->cage)
		return;
	asic_link_describe(port, port->allowed, modes, sizeof(modes));
	asic_link_describe(port, asic_link_outcome(port), link, sizeof(link));
	lab_module_describe(&port->cage->module, module, sizeof(module));
	seq_printf(out, "%s admin=%s local=%u mtu=%d autoneg=%u modes=%s link=%s pause=%u/%u pfc=%#x",
		   port->label, port->up ? "up" : "down", port->local_port,
		   port->mtu - MLXSW_PORT_ETH_FRAME_HDR, port->autoneg, modes, link, port->rx_pause,
		   port->tx_pause, port->pfc);
	seq_printf(out, " low_power=%u module=%s power=%s master=%s alias=%s\n", port->cage->low_power,
		   module, policy, master ? master->name : "", alias ? alias->ifalias : "");
}

int lab_state_show(struct seq_file *out, void *unused)
{
	struct mlxsw_fw_rev *running = &asic.info.fw_rev, *stored = &asic.stored;
	struct asic_port *port;
	unsigned int i;

	rtnl_lock();
	asic.observer = current;
	scoped_guard(mutex, &asic.lock)
		seq_printf(out, "%s.0 running=%u.%u.%u stored=%u.%u.%u\n", asic.model->name,
			   running->major, running->minor, running->subminor, stored->major,
			   stored->minor, stored->subminor);
	for (i = 0; i < asic.n_cages; i++)
		asic_for_each_port(port)
			if (port->cage == &asic.cages[i])
				port_show(out, port);
	asic.observer = NULL;
	rtnl_unlock();
	return 0;
}

int lab_recable(const char *verb, unsigned int label, const char *value)
{
	struct asic_cage *cage;
	int err;

	if (!label || label > asic.n_cages)
		return -ENODEV;
	cage = &asic.cages[label - 1];

	guard(mutex)(&asic.lock);
	err = lab_module_recable(&cage->module, asic.info.dev, verb, value);
	if (!err)
		asic_cage_changed(cage);
	return err;
}

void asic_control_init(void)
{
	folder = lab_files_create("labasic");
	debugfs_create_file("log", 0400, folder, &registers, &lab_log_fops);
	debugfs_create_u32("writes", 0400, folder, &n_writes);
}

void asic_control_exit(void)
{
	debugfs_remove_recursive(folder);
}
