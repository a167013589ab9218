// SPDX-License-Identifier: GPL-2.0
/* A gigabit copper PHY for the kernel's generic PHY driver. Its far end takes every mode. */
#include <linux/mii.h>

#include "labcard.h"

#define ALL_MODES (ADVERTISE_ALL | ADVERTISE_CSMA)

void lab_phy_reset(struct lab_phy *phy)
{
	*phy = (struct lab_phy){ .control = BMCR_ANENABLE, .advertise = ALL_MODES,
				 .advertise_gigabit = ADVERTISE_1000FULL };
}

static int status(struct lab_phy *phy, bool plugged)
{
	bool link = plugged && !phy->dropped && !(phy->control & BMCR_PDOWN);

	phy->dropped = false;
	return BMSR_10HALF | BMSR_10FULL | BMSR_100HALF | BMSR_100FULL | BMSR_ESTATEN | BMSR_ANEGCAPABLE |
	       (link ? BMSR_LSTATUS : 0) | (link && phy->control & BMCR_ANENABLE ? BMSR_ANEGCOMPLETE : 0);
}

int lab_phy_read(struct lab_phy *phy, int reg, bool plugged)
{
	switch (reg) {
	case MII_BMCR:
		return phy->control;
	case MII_BMSR:
		return status(phy, plugged);
	case MII_PHYSID1:
	case MII_PHYSID2:
		return 0x1ab0;
	case MII_ADVERTISE:
		return phy->advertise;
	case MII_LPA:
		return plugged ? ALL_MODES | LPA_LPACK | LPA_PAUSE_CAP : 0;
	case MII_CTRL1000:
		return phy->advertise_gigabit;
	case MII_STAT1000:
		return plugged ? LPA_1000FULL : 0;
	case MII_ESTATUS:
		return ESTATUS_1000_TFULL;
	default:
		return 0;
	}
}

void lab_phy_write(struct lab_phy *phy, int reg, u16 value)
{
	if (reg == MII_ADVERTISE) {
		phy->advertise = value;
	} else if (reg == MII_CTRL1000) {
		phy->advertise_gigabit = value;
	} else if (reg == MII_BMCR) {
		phy->dropped |= value != phy->control;
		phy->control = value & ~(BMCR_RESET | BMCR_ANRESTART);
	}
}
