// SPDX-License-Identifier: GPL-2.0
/* What all cards share: the module, the netdev and its carrier. */
#include <linux/debugfs.h>
#include <linux/etherdevice.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "labcard.h"

static const struct card_model *const models[] = { &i40e_model, &prestera_model, &fec_model,
						   &bnxt_model, &coupled_model };
static const struct {
	unsigned int mode, mbps;
} speeds[] = {
	{ MODE(10baseT_Full), 10 }, { MODE(100baseT_Full), 100 },
	{ MODE(1000baseT_Full), 1000 }, { MODE(10000baseT_Full), 10000 },
};

static char *cards[MAX_CARDS];
static int n_cards;
module_param_array(cards, charp, &n_cards, 0444);

struct card *lab_cards[MAX_CARDS];
static struct platform_device *devices[MAX_CARDS];
static struct dentry *folder;

/* The far end takes any speed, at once. The carrier of a card with a PHY is the kernel's business. */
void card_retrain(struct card *card)
{
	if (card->mdio)
		return;
	netif_carrier_off(card->netdev);
	if (card->up && !card->unplugged && (!card->autoneg || card_fastest(card->advertised)))
		netif_carrier_on(card->netdev);
}

u32 card_fastest(const unsigned long *modes)
{
	int i;

	for (i = ARRAY_SIZE(speeds) - 1; i >= 0; i--)
		if (linkmode_test_bit(speeds[i].mode, modes))
			return speeds[i].mbps;
	return 0;
}

void card_describe_link(struct card *card, struct seq_file *out)
{
	const char *separator = "";
	unsigned int i;

	seq_printf(out, " autoneg=%u speeds=", card->autoneg);
	for (i = 0; i < ARRAY_SIZE(speeds); i++) {
		if (card->forced_mbps ? card->forced_mbps == speeds[i].mbps :
					linkmode_test_bit(speeds[i].mode, card->advertised)) {
			seq_printf(out, "%s%u", separator, speeds[i].mbps);
			separator = ",";
		}
	}
}

void card_get_drvinfo(struct net_device *netdev, struct ethtool_drvinfo *info)
{
	strscpy(info->driver, CARD(netdev)->model->driver, sizeof(info->driver));
	strscpy(info->bus_info, dev_name(netdev->dev.parent), sizeof(info->bus_info));
}

void card_get_pause(struct net_device *netdev, struct ethtool_pauseparam *pause)
{
	*pause = CARD(netdev)->tuning.pause;
}

static int card_open(struct net_device *netdev)
{
	struct card *card = CARD(netdev);
	int err = card->model->open ? card->model->open(card) : 0;

	if (err)
		return card_refuse("up", netdev, err);
	err = card_write("up", netdev, "%s", "");
	if (err < 0) {
		if (card->model->stop)
			card->model->stop(card);
		return err;
	}
	card->up = true;
	card_retrain(card);
	if (card->model->written)
		card->model->written(card, "up");
	return 0;
}

static int card_stop(struct net_device *netdev)
{
	struct card *card = CARD(netdev);

	card_write("down", netdev, "%s", "");
	card->up = false;
	if (card->model->stop)
		card->model->stop(card);
	card_retrain(card);
	return 0;
}

static int card_change_mtu(struct net_device *netdev, int mtu)
{
	struct card *card = CARD(netdev);

	CARD_WRITE("mtu", netdev, "%d", mtu);
	WRITE_ONCE(netdev->mtu, mtu);
	if (card->model->mtu_changed)
		card->model->mtu_changed(card);
	if (card->model->written)
		card->model->written(card, "mtu");
	return 0;
}

static int card_set_features(struct net_device *netdev, netdev_features_t features)
{
	struct card *card = CARD(netdev);
	int verdict;

	if (netdev->reg_state != NETREG_REGISTERED)
		return 0;
	verdict = card_write("features", netdev, "%pNF", &features);
	if (verdict >= 0 && card->model->features_changed)
		card->model->features_changed(card, features);
	return min(verdict, 0);
}

static netdev_tx_t card_xmit(struct sk_buff *skb, struct net_device *netdev)
{
	dev_kfree_skb_any(skb);
	return NETDEV_TX_OK;
}

static const struct net_device_ops netdev_ops = {
	.ndo_open = card_open,
	.ndo_stop = card_stop,
	.ndo_start_xmit = card_xmit,
	.ndo_change_mtu = card_change_mtu,
	.ndo_set_features = card_set_features,
	.ndo_set_mac_address = eth_mac_addr,
};

static const struct card_model *model_named(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(models[i]->name, name))
			return models[i];
	return NULL;
}

static int card_probe(struct platform_device *device)
{
	const struct card_model *model = model_named(cards[device->id]);
	u8 address[ETH_ALEN] = { 0x02, 0x1a, 0xca, 0, 0, device->id };
	struct net_device *netdev;
	struct card *card;
	int err;

	if (!model)
		return -ENODEV;
	netdev = devm_alloc_etherdev(&device->dev, sizeof(*card));
	if (!netdev)
		return -ENOMEM;
	card = CARD(netdev);
	card->model = model;
	card->netdev = netdev;
	snprintf(netdev->name, IFNAMSIZ, "card%d", device->id);
	SET_NETDEV_DEV(netdev, &device->dev);
	eth_hw_addr_set(netdev, address);
	netdev->netdev_ops = &netdev_ops;
	netdev->ethtool_ops = model->ethtool;
	netdev->max_mtu = 9500;
	netif_carrier_off(netdev);
	err = model->init(card) ?: register_netdev(netdev);
	if (!err)
		lab_cards[device->id] = card;
	return err;
}

static void card_remove(struct platform_device *device)
{
	unregister_netdev(lab_cards[device->id]->netdev);
}

static struct platform_driver driver = {
	.driver = { .name = "labcard", .suppress_bind_attrs = true },
	.probe = card_probe,
	.remove = card_remove,
};

static void labcard_exit(void)
{
	int i;

	debugfs_remove_recursive(folder);
	dsa_chip_remove();
	for (i = 0; i < n_cards; i++)
		platform_device_unregister(devices[i]);
	platform_driver_unregister(&driver);
}

static int __init labcard_init(void)
{
	int i, err = platform_driver_register(&driver);

	if (err)
		return err;
	folder = lab_files_create("labcard");
	debugfs_create_file("log", 0400, folder, &lab_requests, &lab_log_fops);
	for (i = 0; i < n_cards && !err; i++) {
		devices[i] = platform_device_register_simple("labcard", i, NULL, 0);
		err = lab_cards[i] ? 0 : -EINVAL;
	}
	err = err ?: dsa_chip_add();
	if (err)
		labcard_exit();
	lab_log_clear(&lab_requests);
	return err;
}

module_init(labcard_init);
module_exit(labcard_exit);
MODULE_DESCRIPTION("Model network cards and a model DSA switch for testing configuration tools");
MODULE_LICENSE("GPL");
