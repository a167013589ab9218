// SPDX-License-Identifier: GPL-2.0
/* The test's side: logged and faulted writes, the true state, and cabling. */
#include <linux/delay.h>
#include <linux/rtnetlink.h>

#include "labcard.h"

int card_write(const char *op, struct net_device *netdev, const char *format, ...)
{
	struct lab_verdict verdict = {};
	char detail[80];
	va_list args;

	va_start(args, format);
	vsnprintf(detail, sizeof(detail), format, args);
	va_end(args);

	lab_judge(&verdict, op, netdev->name, LAB_ON_WRITE, strcmp(op, "down") ? LAB_ON_WRITE : LAB_DELAY);
	lab_log_add(&lab_requests, op, netdev->name, detail, lab_outcome(verdict));
	if (verdict.delay_ms)
		msleep(verdict.delay_ms);
	return verdict.effects & LAB_FAIL ? -EIO : !!(verdict.effects & LAB_IGNORE);
}

int card_refuse(const char *op, struct net_device *netdev, int err)
{
	lab_log_add(&lab_requests, op, netdev->name, "", " REFUSED");
	return err;
}

int lab_state_show(struct seq_file *out, void *unused)
{
	unsigned int i;

	rtnl_lock();
	for (i = 0; i < MAX_CARDS && lab_cards[i]; i++) {
		struct card *card = lab_cards[i];

		seq_printf(out, "%s admin=%s mtu=%u", card->netdev->name, card->up ? "up" : "down",
			   card->netdev->mtu);
		card->model->describe(card, out);
		seq_putc(out, '\n');
	}
	rtnl_unlock();
	return 0;
}

int lab_recable(const char *verb, unsigned int number, const char *value)
{
	struct card *card = number < MAX_CARDS ? lab_cards[number] : NULL;
	int err = 0;

	if (!card)
		return -ENODEV;
	rtnl_lock();
	if (!strcmp(verb, "couple")) {
		err = card_couple(card, value);
	} else if (!strcmp(verb, "plug") || !strcmp(verb, "unplug")) {
		card->unplugged = !strcmp(verb, "unplug");
		card_retrain(card);
	} else {
		err = -EINVAL;
	}
	rtnl_unlock();
	return err;
}

int lab_reboot(void)
{
	return -EOPNOTSUPP;
}

/* There is no log but the common one. */
void lab_clear(void)
{
}
