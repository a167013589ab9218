// SPDX-License-Identifier: GPL-2.0
/* Follows the rings of bnxt. Hardware GRO and jumbo frames need a second receive ring, which limits the first. */
#include "labcard.h"

#define RX_MAX 8191
#define RX_MAX_WITH_PAGES 2047
#define TX_MAX 2047
#define TX_MIN 19
/* The largest MTU whose frame fits in one page. */
#define PAGE_MTU 3498

/* The driver closes and opens the card for each of these changes. */
static void resize(struct card *card, netdev_features_t features)
{
	card->receives_in_pages = features & NETIF_F_GRO_HW || card->netdev->mtu > PAGE_MTU;
	if (card->receives_in_pages)
		card->tuning.rx_ring = min(card->tuning.rx_ring, RX_MAX_WITH_PAGES);
	card_retrain(card);
}

static void bnxt_mtu_changed(struct card *card)
{
	resize(card, card->netdev->features);
}

static void bnxt_features_changed(struct card *card, netdev_features_t features)
{
	if ((features ^ card->netdev->features) & NETIF_F_GRO_HW)
		resize(card, features);
}

static int bnxt_init(struct card *card)
{
	card->netdev->features = card->netdev->hw_features = NETIF_F_RXCSUM | NETIF_F_GRO_HW;
	card->tuning.rx_ring = card->tuning.tx_ring = 511;
	card->receives_in_pages = true;
	return 0;
}

static void bnxt_get_rings(struct net_device *netdev, struct ethtool_ringparam *rings,
			   struct kernel_ethtool_ringparam *more, struct netlink_ext_ack *extack)
{
	struct card *card = CARD(netdev);
	bool pages = card->receives_in_pages;

	rings->rx_max_pending = pages ? RX_MAX_WITH_PAGES : RX_MAX;
	rings->rx_pending = card->tuning.rx_ring;
	/* The second ring follows the first, whatever is written. */
	rings->rx_jumbo_max_pending = pages ? RX_MAX : 0;
	rings->rx_jumbo_pending = pages ? card->tuning.rx_ring * (netdev->features & NETIF_F_GRO_HW ? 4 :
								  DIV_ROUND_UP(netdev->mtu - 40, 4096)) : 0;
	rings->tx_max_pending = TX_MAX;
	rings->tx_pending = card->tuning.tx_ring;
}

static int bnxt_set_rings(struct net_device *netdev, struct ethtool_ringparam *rings,
			  struct kernel_ethtool_ringparam *more, struct netlink_ext_ack *extack)
{
	struct card *card = CARD(netdev);

	if (rings->tx_pending < TX_MIN)
		return card_refuse("rings", netdev, -EINVAL);
	CARD_WRITE("rings", netdev, "rx=%u tx=%u", rings->rx_pending, rings->tx_pending);
	card->tuning.rx_ring = rings->rx_pending;
	card->tuning.tx_ring = rings->tx_pending;
	resize(card, netdev->features);
	return 0;
}

static void bnxt_describe(struct card *card, struct seq_file *out)
{
	seq_printf(out, " rings=%u/%u gro_hw=%u", card->tuning.rx_ring, card->tuning.tx_ring,
		   !!(card->netdev->features & NETIF_F_GRO_HW));
}

static const struct ethtool_ops ethtool = {
	.get_drvinfo = card_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_ringparam = bnxt_get_rings,
	.set_ringparam = bnxt_set_rings,
};

const struct card_model bnxt_model = {
	.name = "bnxt", .driver = "bnxt_en", .ethtool = &ethtool, .init = bnxt_init, .describe = bnxt_describe,
	.mtu_changed = bnxt_mtu_changed, .features_changed = bnxt_features_changed,
};
