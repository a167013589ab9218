// SPDX-License-Identifier: GPL-2.0
/* A card of no real driver, whose settings disturb each other as a test tells them to. */
#include "labcard.h"

static const struct card_tuning defaults = { .rx_ring = 256, .tx_ring = 256, .rx_usecs = 50 };
static const char *const causes[] = { "up", "mtu", "rings", "coalesce", "wol" };
static const char *const effects[] = { "rings", "coalesce", "wol", "bounce", "no-open" };

int card_couple(struct card *card, const char *coupling)
{
	char cause[16], effect[16];
	unsigned int i;

	if (card->model != &coupled_model || sscanf(coupling, "%15[^:]:%15s", cause, effect) != 2 ||
	    match_string(causes, ARRAY_SIZE(causes), cause) < 0 ||
	    match_string(effects, ARRAY_SIZE(effects), effect) < 0 || !strcmp(coupling, "up:bounce"))
		return -EINVAL;
	for (i = 0; i < ARRAY_SIZE(card->couplings); i++)
		if (!card->couplings[i][0])
			return min(strscpy(card->couplings[i], coupling, sizeof(card->couplings[i])), 0L);
	return -ENOSPC;
}

static bool is_coupled(struct card *card, const char *cause, const char *effect)
{
	char coupling[32];
	unsigned int i;

	snprintf(coupling, sizeof(coupling), "%s:%s", cause, effect);
	for (i = 0; i < ARRAY_SIZE(card->couplings); i++)
		if (!strcmp(card->couplings[i], coupling))
			return true;
	return false;
}

static void coupled_written(struct card *card, const char *op)
{
	if (is_coupled(card, op, "rings"))
		card->tuning.rx_ring = defaults.rx_ring;
	if (is_coupled(card, op, "coalesce"))
		card->tuning.rx_usecs = defaults.rx_usecs;
	if (is_coupled(card, op, "wol"))
		card->tuning.wol = defaults.wol;
	if (is_coupled(card, op, "bounce") && card->up) {
		dev_close(card->netdev);
		dev_open(card->netdev, NULL);
	}
}

static int coupled_open(struct card *card)
{
	struct card_tuning *tuning = &card->tuning;

	if ((is_coupled(card, "rings", "no-open") && tuning->rx_ring != defaults.rx_ring) ||
	    (is_coupled(card, "coalesce", "no-open") && tuning->rx_usecs != defaults.rx_usecs) ||
	    (is_coupled(card, "wol", "no-open") && tuning->wol != defaults.wol) ||
	    (is_coupled(card, "mtu", "no-open") && card->netdev->mtu != ETH_DATA_LEN))
		return -ENOMEM;
	return 0;
}

static int coupled_init(struct card *card)
{
	card->tuning = defaults;
	return 0;
}

static void coupled_get_rings(struct net_device *netdev, struct ethtool_ringparam *rings,
			      struct kernel_ethtool_ringparam *more, struct netlink_ext_ack *extack)
{
	rings->rx_max_pending = 4096;
	rings->rx_pending = CARD(netdev)->tuning.rx_ring;
}

static int coupled_set_rings(struct net_device *netdev, struct ethtool_ringparam *rings,
			     struct kernel_ethtool_ringparam *more, struct netlink_ext_ack *extack)
{
	CARD_WRITE("rings", netdev, "rx=%u", rings->rx_pending);
	CARD(netdev)->tuning.rx_ring = rings->rx_pending;
	coupled_written(CARD(netdev), "rings");
	return 0;
}

static int coupled_get_coalesce(struct net_device *netdev, struct ethtool_coalesce *coalesce,
				struct kernel_ethtool_coalesce *more, struct netlink_ext_ack *extack)
{
	coalesce->rx_coalesce_usecs = CARD(netdev)->tuning.rx_usecs;
	return 0;
}

static int coupled_set_coalesce(struct net_device *netdev, struct ethtool_coalesce *coalesce,
				struct kernel_ethtool_coalesce *more, struct netlink_ext_ack *extack)
{
	CARD_WRITE("coalesce", netdev, "rx=%u", coalesce->rx_coalesce_usecs);
	CARD(netdev)->tuning.rx_usecs = coalesce->rx_coalesce_usecs;
	coupled_written(CARD(netdev), "coalesce");
	return 0;
}

static void coupled_get_wol(struct net_device *netdev, struct ethtool_wolinfo *wol)
{
	wol->supported = WAKE_MAGIC;
	wol->wolopts = CARD(netdev)->tuning.wol;
}

static int coupled_set_wol(struct net_device *netdev, struct ethtool_wolinfo *wol)
{
	CARD_WRITE("wol", netdev, "%#x", wol->wolopts);
	CARD(netdev)->tuning.wol = wol->wolopts;
	coupled_written(CARD(netdev), "wol");
	return 0;
}

static void coupled_describe(struct card *card, struct seq_file *out)
{
	seq_printf(out, " rings=%u coalesce=%u wol=%s", card->tuning.rx_ring, card->tuning.rx_usecs,
		   card->tuning.wol ? "g" : "d");
}

static const struct ethtool_ops ethtool = {
	.supported_coalesce_params = ETHTOOL_COALESCE_RX_USECS,
	.get_drvinfo = card_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_ringparam = coupled_get_rings,
	.set_ringparam = coupled_set_rings,
	.get_coalesce = coupled_get_coalesce,
	.set_coalesce = coupled_set_coalesce,
	.get_wol = coupled_get_wol,
	.set_wol = coupled_set_wol,
};

const struct card_model coupled_model = {
	.name = "coupled", .driver = "labcard", .ethtool = &ethtool, .init = coupled_init,
	.describe = coupled_describe, .open = coupled_open, .written = coupled_written,
};
