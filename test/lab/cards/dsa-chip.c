// SPDX-License-Identifier: GPL-2.0
/* A switch chip with three user ports. The kernel's own DSA core makes their netdevs. */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <net/dsa.h>

#include "labcard.h"

#define PORTS 4

static char *conduit;
static bool bridge_shares_mtu;
module_param(conduit, charp, 0444);
module_param(bridge_shares_mtu, bool, 0444);

static struct dsa_chip_data wiring = { .port_names = { "cpu", "lan1", "lan2", "lan3" } };
static struct lab_phy phys[PORTS];
static struct dsa_switch chip;
static struct platform_device *device;

static enum dsa_tag_protocol chip_tag_protocol(struct dsa_switch *ds, int port, enum dsa_tag_protocol upstream)
{
	return DSA_TAG_PROTO_TRAILER;
}

static int chip_setup(struct dsa_switch *ds)
{
	unsigned int port;

	for (port = 0; port < PORTS; port++)
		lab_phy_reset(&phys[port]);
	ds->mtu_enforcement_ingress = bridge_shares_mtu;
	return 0;
}

static int chip_phy_read(struct dsa_switch *ds, int port, int reg)
{
	return lab_phy_read(&phys[port], reg, true);
}

static int chip_phy_write(struct dsa_switch *ds, int port, int reg, u16 value)
{
	lab_phy_write(&phys[port], reg, value);
	return 0;
}

static void chip_get_caps(struct dsa_switch *ds, int port, struct phylink_config *config)
{
	__set_bit(PHY_INTERFACE_MODE_GMII, config->supported_interfaces);
	config->mac_capabilities = MAC_SYM_PAUSE | MAC_10 | MAC_100 | MAC_1000FD;
}

static struct net_device *user_netdev(struct dsa_switch *ds, int port)
{
	return dsa_is_user_port(ds, port) ? dsa_to_port(ds, port)->user : NULL;
}

static int chip_enable(struct dsa_switch *ds, int port, struct phy_device *phy)
{
	struct net_device *user = user_netdev(ds, port);

	return user ? min(card_write("up", user, "%s", ""), 0) : 0;
}

static void chip_disable(struct dsa_switch *ds, int port)
{
	struct net_device *user = user_netdev(ds, port);

	if (user)
		card_write("down", user, "%s", "");
}

static int chip_change_mtu(struct dsa_switch *ds, int port, int mtu)
{
	struct net_device *user = user_netdev(ds, port);

	return user ? min(card_write("mtu", user, "%d", mtu), 0) : 0;
}

static int chip_max_mtu(struct dsa_switch *ds, int port)
{
	return 10000;
}

static int chip_join_bridge(struct dsa_switch *ds, int port, struct dsa_bridge bridge, bool *forwards,
			    struct netlink_ext_ack *extack)
{
	return 0;
}

static void chip_leave_bridge(struct dsa_switch *ds, int port, struct dsa_bridge bridge)
{
}

static void chip_set_stp_state(struct dsa_switch *ds, int port, u8 state)
{
}

static const struct dsa_switch_ops ops = {
	.get_tag_protocol = chip_tag_protocol,
	.setup = chip_setup,
	.phy_read = chip_phy_read,
	.phy_write = chip_phy_write,
	.phylink_get_caps = chip_get_caps,
	.port_enable = chip_enable,
	.port_disable = chip_disable,
	.port_change_mtu = chip_change_mtu,
	.port_max_mtu = chip_max_mtu,
	.port_bridge_join = chip_join_bridge,
	.port_bridge_leave = chip_leave_bridge,
	.port_stp_state_set = chip_set_stp_state,
};

static int chip_probe(struct platform_device *probed)
{
	chip = (struct dsa_switch){ .dev = &probed->dev, .num_ports = PORTS, .ops = &ops };
	return dsa_register_switch(&chip);
}

static void chip_remove(struct platform_device *removed)
{
	dsa_unregister_switch(&chip);
}

static struct platform_driver driver = {
	.driver = { .name = "labdsa", .suppress_bind_attrs = true },
	.probe = chip_probe,
	.remove = chip_remove,
};

int dsa_chip_add(void)
{
	struct net_device *netdev;
	int err;

	if (!conduit)
		return 0;
	netdev = dev_get_by_name(&init_net, conduit);
	if (!netdev)
		return -ENODEV;
	wiring.netdev[0] = &netdev->dev;
	err = platform_driver_register(&driver);
	if (!err)
		device = platform_device_register_data(NULL, "labdsa", 0, &wiring, sizeof(wiring));
	dev_put(netdev);
	return err ?: chip.setup ? 0 : -ENODEV;
}

void dsa_chip_remove(void)
{
	if (!device)
		return;
	platform_device_unregister(device);
	platform_driver_unregister(&driver);
}
