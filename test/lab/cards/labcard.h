/* SPDX-License-Identifier: GPL-2.0 */
/* labcard: single-port network cards that follow one driver each, and a switch chip for the kernel's DSA core. */
#ifndef LABCARD_H
#define LABCARD_H

#include <linux/ethtool.h>
#include <linux/linkmode.h>
#include <linux/netdevice.h>
#include <linux/phy.h>

#include "common.h"

#define MAX_CARDS 8
#define MODE(name) ETHTOOL_LINK_MODE_##name##_BIT
#define CARD(netdev) ((struct card *)netdev_priv(netdev))

struct card;

struct card_model {
	const char *name, *driver;
	const struct ethtool_ops *ethtool;
	int (*init)(struct card *card);
	void (*describe)(struct card *card, struct seq_file *out);

	/* The rest is optional. */
	int (*open)(struct card *card);
	void (*stop)(struct card *card);
	void (*mtu_changed)(struct card *card);
	void (*features_changed)(struct card *card, netdev_features_t features);
	/* Called after each write, with its name in the log. */
	void (*written)(struct card *card, const char *op);
};

/* The registers of a gigabit copper PHY. */
struct lab_phy {
	u16 control, advertise, advertise_gigabit;
	bool dropped;	/* the link bit latches low */
};

struct card_tuning {
	u32 rx_ring, tx_ring, rx_usecs, wol;
	struct ethtool_pauseparam pause;
};

struct card {
	const struct card_model *model;
	struct net_device *netdev;
	bool up, unplugged, autoneg;
	u32 forced_mbps;
	__ETHTOOL_DECLARE_LINK_MODE_MASK(advertised);
	struct card_tuning tuning;
	bool receives_in_pages;		/* bnxt */
	struct mii_bus *mdio;		/* fec */
	struct lab_phy phy;
	char couplings[4][32];		/* coupled: "cause:effect" */
};

extern struct card *lab_cards[MAX_CARDS];
extern const struct card_model i40e_model, prestera_model, fec_model, bnxt_model, coupled_model;

/* card.c */
void card_retrain(struct card *card);
void card_get_drvinfo(struct net_device *netdev, struct ethtool_drvinfo *info);
void card_get_pause(struct net_device *netdev, struct ethtool_pauseparam *pause);
u32 card_fastest(const unsigned long *modes);
void card_describe_link(struct card *card, struct seq_file *out);

/* coupled.c */
int card_couple(struct card *card, const char *coupling);

/* phy.c */
void lab_phy_reset(struct lab_phy *phy);
int lab_phy_read(struct lab_phy *phy, int reg, bool plugged);
void lab_phy_write(struct lab_phy *phy, int reg, u16 value);

/* dsa-chip.c */
int dsa_chip_add(void);
void dsa_chip_remove(void);

/* control.c: logs one write and applies any fault. 0 carries it out, 1 reports success and does nothing. */
__printf(3, 4) int card_write(const char *op, struct net_device *netdev, const char *format, ...);
int card_refuse(const char *op, struct net_device *netdev, int err);

#define CARD_WRITE(op, netdev, ...)					\
	do {								\
		int verdict = card_write(op, netdev, __VA_ARGS__);	\
		if (verdict)						\
			return min(verdict, 0);				\
	} while (0)

#endif
