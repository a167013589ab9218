// SPDX-License-Identifier: GPL-2.0
/* Follows fec, which attaches its PHY when it opens. The link settings are those of the kernel's own PHY library. */
#include <linux/mii.h>

#include "labcard.h"

static int mdio_read(struct mii_bus *bus, int address, int reg)
{
	struct card *card = bus->priv;

	return lab_phy_read(&card->phy, reg, !card->unplugged);
}

static int mdio_write(struct mii_bus *bus, int address, int reg, u16 value)
{
	lab_phy_write(&((struct card *)bus->priv)->phy, reg, value);
	return 0;
}

static int fec_init(struct card *card)
{
	struct device *device = card->netdev->dev.parent;

	card->tuning.pause = (struct ethtool_pauseparam){ .autoneg = 1 };
	lab_phy_reset(&card->phy);
	card->mdio = devm_mdiobus_alloc(device);
	if (!card->mdio)
		return -ENOMEM;
	card->mdio->name = "labcard";
	strscpy(card->mdio->id, dev_name(device), MII_BUS_ID_SIZE);
	card->mdio->parent = device;
	card->mdio->priv = card;
	card->mdio->read = mdio_read;
	card->mdio->write = mdio_write;
	card->mdio->phy_mask = ~1;
	return devm_mdiobus_register(device, card->mdio);
}

static void fec_link_changed(struct net_device *netdev)
{
}

static int fec_open(struct card *card)
{
	struct phy_device *phy = mdiobus_get_phy(card->mdio, 0);
	int err = phy_connect_direct(card->netdev, phy, fec_link_changed, PHY_INTERFACE_MODE_RGMII);

	if (err)
		return err;
	/* As a side effect, each opening advertises every mode again. */
	phy_remove_link_mode(phy, MODE(1000baseT_Half));
	phy_support_sym_pause(phy);
	phy_start(phy);
	return 0;
}

static void fec_stop(struct card *card)
{
	phy_disconnect(card->netdev->phydev);
}

static int fec_set_link(struct net_device *netdev, const struct ethtool_link_ksettings *link)
{
	CARD_WRITE("link", netdev, "autoneg=%u speed=%d", link->base.autoneg, (int)link->base.speed);
	return phy_ethtool_set_link_ksettings(netdev, link);
}

static int fec_set_pause(struct net_device *netdev, struct ethtool_pauseparam *pause)
{
	if (!netdev->phydev)
		return card_refuse("pause", netdev, -ENODEV);
	if (pause->rx_pause != pause->tx_pause)
		return card_refuse("pause", netdev, -EINVAL);
	CARD_WRITE("pause", netdev, "autoneg=%u rx=%u tx=%u", pause->autoneg, pause->rx_pause, pause->tx_pause);
	CARD(netdev)->tuning.pause = *pause;
	phy_set_sym_pause(netdev->phydev, pause->rx_pause, pause->tx_pause, pause->autoneg);
	return pause->autoneg ? phy_start_aneg(netdev->phydev) : 0;
}

static void fec_describe(struct card *card, struct seq_file *out)
{
	struct ethtool_pauseparam *pause = &card->tuning.pause;
	u16 control = card->phy.control;

	/* The registers are the truth, so the common fields only mirror them. */
	card->autoneg = control & BMCR_ANENABLE;
	card->forced_mbps = card->autoneg ? 0 : control & BMCR_SPEED1000 ? 1000 : control & BMCR_SPEED100 ? 100 : 10;
	mii_adv_to_linkmode_adv_t(card->advertised, card->phy.advertise);
	mii_ctrl1000_mod_linkmode_adv_t(card->advertised, card->phy.advertise_gigabit);
	card_describe_link(card, out);
	seq_printf(out, " pause=%u/%u/%u", pause->autoneg, pause->rx_pause, pause->tx_pause);
}

static const struct ethtool_ops ethtool = {
	.get_drvinfo = card_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_link_ksettings = phy_ethtool_get_link_ksettings,
	.set_link_ksettings = fec_set_link,
	.get_pauseparam = card_get_pause,
	.set_pauseparam = fec_set_pause,
};

const struct card_model fec_model = {
	.name = "fec", .driver = "fec", .ethtool = &ethtool, .init = fec_init,
	.describe = fec_describe, .open = fec_open, .stop = fec_stop,
};
