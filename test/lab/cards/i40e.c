// SPDX-License-Identifier: GPL-2.0
/* Follows i40e on a 10GBASE-T port, where autoneg reads as whether a negotiation has completed. */
#include "labcard.h"

static bool has_negotiated(struct card *card)
{
	return card->autoneg && netif_carrier_ok(card->netdev);
}

static void add_speeds(unsigned long *modes)
{
	linkmode_set_bit(MODE(100baseT_Full), modes);
	linkmode_set_bit(MODE(1000baseT_Full), modes);
	linkmode_set_bit(MODE(10000baseT_Full), modes);
}

static int i40e_init(struct card *card)
{
	card->autoneg = true;
	add_speeds(card->advertised);
	return 0;
}

static int i40e_get_link(struct net_device *netdev, struct ethtool_link_ksettings *link)
{
	struct card *card = CARD(netdev);
	struct ethtool_pauseparam *requested = &card->tuning.pause;
	unsigned long *supported = link->link_modes.supported, *advertising = link->link_modes.advertising;
	bool lit = netif_carrier_ok(netdev);

	add_speeds(supported);
	linkmode_set_bit(MODE(Autoneg), supported);
	linkmode_set_bit(MODE(TP), supported);
	linkmode_set_bit(MODE(Pause), supported);
	linkmode_set_bit(MODE(Asym_Pause), supported);
	linkmode_copy(advertising, card->advertised);
	linkmode_set_bit(MODE(Autoneg), advertising);
	linkmode_set_bit(MODE(TP), advertising);
	linkmode_set_pause(advertising, requested->tx_pause, requested->rx_pause);
	link->base.port = PORT_TP;
	link->base.autoneg = has_negotiated(card);
	link->base.speed = lit ? card_fastest(card->advertised) : SPEED_UNKNOWN;
	link->base.duplex = lit ? DUPLEX_FULL : DUPLEX_UNKNOWN;
	return 0;
}

static unsigned int mode_of(u32 mbps)
{
	return mbps == 100 ? MODE(100baseT_Full) : mbps == 1000 ? MODE(1000baseT_Full) : MODE(10000baseT_Full);
}

static int i40e_set_link(struct net_device *netdev, const struct ethtool_link_ksettings *link)
{
	__ETHTOOL_DECLARE_LINK_MODE_MASK(speeds) = {};
	struct ethtool_link_ksettings now = {};
	struct card *card = CARD(netdev);
	u32 mbps = link->base.speed;
	bool turns_autoneg;

	i40e_get_link(netdev, &now);
	if (!linkmode_subset(link->link_modes.advertising, now.link_modes.supported))
		return card_refuse("link", netdev, -EINVAL);
	if (link->base.duplex != now.base.duplex || link->base.port != now.base.port)
		return card_refuse("link", netdev, -EOPNOTSUPP);
	if (mbps == now.base.speed) {
		add_speeds(speeds);
		linkmode_and(speeds, speeds, link->link_modes.advertising);
		if (linkmode_empty(speeds))
			linkmode_copy(speeds, card->advertised);
	} else {
		/* A speed is only another way to pick what is advertised. */
		linkmode_set_bit(mode_of(mbps), speeds);
		if (link->base.autoneg || card_fastest(speeds) != mbps)
			return card_refuse("link", netdev, -EOPNOTSUPP);
	}

	CARD_WRITE("link", netdev, "autoneg=%u speed=%d", link->base.autoneg, (int)mbps);
	turns_autoneg = link->base.autoneg != now.base.autoneg;
	if (!turns_autoneg && linkmode_equal(speeds, card->advertised))
		return 0;
	if (turns_autoneg)
		card->autoneg = link->base.autoneg;
	linkmode_copy(card->advertised, speeds);
	card_retrain(card);
	return 0;
}

/* The result of the negotiation, with a far end that wants no pause frames. */
static void i40e_get_pause(struct net_device *netdev, struct ethtool_pauseparam *pause)
{
	struct card *card = CARD(netdev);

	if (netif_carrier_ok(netdev) && !card->autoneg)
		*pause = card->tuning.pause;
	pause->autoneg = has_negotiated(card);
}

static int i40e_set_pause(struct net_device *netdev, struct ethtool_pauseparam *pause)
{
	struct card *card = CARD(netdev);

	if (pause->autoneg != has_negotiated(card))
		return card_refuse("pause", netdev, -EOPNOTSUPP);
	CARD_WRITE("pause", netdev, "rx=%u tx=%u", pause->rx_pause, pause->tx_pause);
	card->tuning.pause = *pause;
	card_retrain(card);
	return 0;
}

static void i40e_describe(struct card *card, struct seq_file *out)
{
	card_describe_link(card, out);
	seq_printf(out, " pause=%u/%u", card->tuning.pause.rx_pause, card->tuning.pause.tx_pause);
}

static const struct ethtool_ops ethtool = {
	.get_drvinfo = card_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_link_ksettings = i40e_get_link,
	.set_link_ksettings = i40e_set_link,
	.get_pauseparam = i40e_get_pause,
	.set_pauseparam = i40e_set_pause,
};

const struct card_model i40e_model = {
	.name = "i40e", .driver = "i40e", .ethtool = &ethtool, .init = i40e_init,
	.describe = i40e_describe, .mtu_changed = card_retrain,
};
