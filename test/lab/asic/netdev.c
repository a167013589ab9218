// SPDX-License-Identifier: GPL-2.0
/* The driver's netdevs. The model names them in udev's stead, and otherwise only looks at them. */
#include <linux/moduleparam.h>
#include <linux/netdevice.h>

#include "labasic.h"

static bool kernel_names;

module_param(kernel_names, bool, 0644);

/* The name is not listed or announced yet, so it can simply be replaced. */
static void name_after_label(struct net_device *netdev, struct asic_port *port)
{
	char name[IFNAMSIZ];

	snprintf(name, sizeof(name), "sw%s", port->label);
	if (!netdev_name_in_use(dev_net(netdev), name))
		strscpy(netdev->name, name, IFNAMSIZ);
}

static int on_netdev(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *netdev = netdev_notifier_info_to_dev(info);
	struct asic_port *port;

	if (!netdev->devlink_port || netdev->dev.parent != asic.info.dev)
		return NOTIFY_DONE;
	port = &asic.ports[netdev->devlink_port->index];

	guard(mutex)(&asic.lock);
	if (event == NETDEV_POST_INIT && !kernel_names)
		name_after_label(netdev, port);
	else if (event == NETDEV_REGISTER)
		port->netdev = netdev;
	else if (event == NETDEV_UNREGISTER)
		port->netdev = NULL;
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call = on_netdev };

int asic_netdevs_init(void)
{
	return register_netdevice_notifier(&notifier);
}

void asic_netdevs_exit(void)
{
	unregister_netdevice_notifier(&notifier);
}

/* False while the driver creates or removes the port, when its writes are nobody's request. */
bool asic_is_in_service(struct asic_port *port)
{
	return port->netdev && !port->netdev->dismantle;
}

/* The kernel changes the running bit before it calls the driver, and the flag afterwards. */
bool asic_is_opening_or_closing(struct asic_port *port)
{
	return port->netdev && netif_running(port->netdev) != !!(port->netdev->flags & IFF_UP);
}
