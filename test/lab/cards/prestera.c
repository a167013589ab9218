// SPDX-License-Identifier: GPL-2.0
/* Follows a copper port of Prestera, which shows what it advertises only while it is up. */
#include "labcard.h"

static void add_speeds(unsigned long *modes)
{
	linkmode_set_bit(MODE(100baseT_Full), modes);
	linkmode_set_bit(MODE(1000baseT_Full), modes);
}

static int prestera_init(struct card *card)
{
	card->autoneg = true;
	add_speeds(card->advertised);
	return 0;
}

static int prestera_get_link(struct net_device *netdev, struct ethtool_link_ksettings *link)
{
	struct card *card = CARD(netdev);
	bool lit = netif_carrier_ok(netdev);

	add_speeds(link->link_modes.supported);
	linkmode_set_bit(MODE(Autoneg), link->link_modes.supported);
	linkmode_set_bit(MODE(TP), link->link_modes.supported);
	if (card->up) {
		linkmode_copy(link->link_modes.advertising, card->advertised);
		linkmode_set_bit(MODE(Autoneg), link->link_modes.advertising);
	}
	link->base.port = PORT_TP;
	link->base.autoneg = card->autoneg;
	link->base.speed = lit ? card->forced_mbps ?: card_fastest(card->advertised) : SPEED_UNKNOWN;
	link->base.duplex = lit ? DUPLEX_FULL : DUPLEX_UNKNOWN;
	return 0;
}

/* An empty advertisement is taken as it is, and leaves the port dark. */
static int prestera_set_link(struct net_device *netdev, const struct ethtool_link_ksettings *link)
{
	__ETHTOOL_DECLARE_LINK_MODE_MASK(speeds) = {};
	struct card *card = CARD(netdev);
	bool autoneg = link->base.autoneg;
	u32 mbps = link->base.speed == SPEED_UNKNOWN ? 100 : link->base.speed;

	if (!autoneg && ((mbps != 100 && mbps != 1000) || link->base.duplex == DUPLEX_HALF))
		return card_refuse("link", netdev, -EOPNOTSUPP);
	CARD_WRITE("link", netdev, "autoneg=%u speed=%d", autoneg, (int)link->base.speed);
	if (autoneg) {
		add_speeds(speeds);
		linkmode_and(speeds, speeds, link->link_modes.advertising);
		if (card->autoneg && linkmode_equal(speeds, card->advertised))
			return 0;
	}
	card->autoneg = autoneg;
	card->forced_mbps = autoneg ? 0 : mbps;
	linkmode_copy(card->advertised, speeds);
	card_retrain(card);
	return 0;
}

static const struct ethtool_ops ethtool = {
	.get_drvinfo = card_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_link_ksettings = prestera_get_link,
	.set_link_ksettings = prestera_set_link,
};

const struct card_model prestera_model = {
	.name = "prestera", .driver = "prestera", .ethtool = &ethtool, .init = prestera_init,
	.describe = card_describe_link,
};
