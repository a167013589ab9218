// SPDX-License-Identifier: GPL-2.0
/* Speeds, link training against the far end, link events, and why a link is down. */
#include <linux/moduleparam.h>

#include "labasic.h"

/* PDDR's status opcodes. */
enum {
	DOWN_NO_PARTNER = 2,
	DOWN_NO_FORCED_PARTNER = 36,
	DOWN_NO_COMMON_SPEED = 39,
	DOWN_NO_CABLE = 1024,
};

static unsigned int link_ms = 300, drop_ms;

module_param(link_ms, uint, 0644);
module_param(drop_ms, uint, 0644);

#define for_each_speed(speed, port)						\
	for (speed = asic.model->speeds; speed->mbps; speed++)			\
		if (speed->lanes <= (port)->width)

static u32 capability(struct asic_port *port)
{
	const struct asic_speed *speed;
	u32 bits = 0;

	for_each_speed(speed, port)
		bits |= speed->copper | speed->optical;
	return bits;
}

/* The one PTYS bit at which the link would come up, or 0. The medium only picks among equals. */
static u32 negotiate(struct asic_port *port)
{
	struct asic_cage *cage = port->cage;
	const struct asic_speed *speed;
	u32 best = 0;

	if (!cage || !port->up || !cage->module.plugged || cage->disabled ||
	    (cage->low_power && !lab_module_is_flat(&cage->module)))
		return 0;
	for_each_speed(speed, port) {
		u32 medium = lab_module_is_flat(&cage->module) ? speed->copper : speed->optical;
		u32 bits = port->allowed & (speed->copper | speed->optical);

		if (bits && (cage->module.peer_mbps == LAB_PEER_ANY || cage->module.peer_mbps == speed->mbps))
			best = BIT(__ffs(bits & medium ?: bits));
	}
	return best;
}

static void report(struct asic_port *port, bool carrier)
{
	char payload[MLXSW_REG_PUDE_LEN] = {};

	if (port->carrier == carrier)
		return;
	port->carrier = carrier;
	mlxsw_reg_pude_local_port_set(payload, port->local_port);
	mlxsw_reg_pude_oper_status_set(payload, carrier ? MLXSW_PORT_OPER_STATUS_UP :
							  MLXSW_PORT_OPER_STATUS_DOWN);
	asic_event(MLXSW_TRAP_ID_PUDE, payload, sizeof(payload));
}

static void dropped(struct work_struct *work)
{
	guard(mutex)(&asic.lock);
	report(container_of(work, struct asic_port, drop.work), false);
}

static void trained(struct work_struct *work)
{
	struct asic_port *port = container_of(work, struct asic_port, train.work);

	flush_delayed_work(&port->drop);
	guard(mutex)(&asic.lock);
	/* Training began anew while this waited for the lock. */
	if (delayed_work_pending(&port->train))
		return;
	port->training = false;
	port->agreed = negotiate(port);
	report(port, port->agreed);
}

/* The link goes down now. The driver hears of it after drop_ms, and of its return link_ms later. */
void asic_link_retrain(struct asic_port *port)
{
	port->agreed = 0;
	if (port->carrier)
		schedule_delayed_work(&port->drop, msecs_to_jiffies(drop_ms));
	port->training = negotiate(port);
	if (port->training)
		mod_delayed_work(system_wq, &port->train, msecs_to_jiffies(drop_ms + link_ms));
}

/* The PTYS bit at which the link is up, or will be when it has trained. */
u32 asic_link_outcome(struct asic_port *port)
{
	return port->training ? negotiate(port) : port->agreed;
}

void asic_link_init(struct asic_port *port)
{
	INIT_DELAYED_WORK(&port->drop, dropped);
	INIT_DELAYED_WORK(&port->train, trained);
}

/* PTYS bits as "40000x4,100000x4". */
void asic_link_describe(struct asic_port *port, u32 bits, char *text, size_t size)
{
	const struct asic_speed *speed;
	size_t used = 0;

	text[0] = '\0';
	for_each_speed(speed, port)
		if (bits & (speed->copper | speed->optical))
			used += scnprintf(text + used, size - used, "%s%ux%u", used ? "," : "",
					  speed->mbps, speed->lanes);
}

static u8 connector(struct asic_cage *cage)
{
	if (cage->rj45)
		return MLXSW_REG_PTYS_CONNECTOR_TYPE_PORT_TP;
	if (!cage->module.plugged)
		return MLXSW_REG_PTYS_CONNECTOR_TYPE_UNKNOWN_OR_NO_CONNECTOR;
	return lab_module_is_flat(&cage->module) ? MLXSW_REG_PTYS_CONNECTOR_TYPE_PORT_DA :
					   MLXSW_REG_PTYS_CONNECTOR_TYPE_PORT_FIBRE;
}

static int ptys_query(struct asic_access *access)
{
	struct asic_port *port = access->port;
	char *payload = access->payload;

	mlxsw_reg_ptys_an_disable_admin_set(payload, !port->autoneg);
	mlxsw_reg_ptys_connector_type_set(payload, connector(access->cage));
	if (asic.model->extended) {
		mlxsw_reg_ptys_ext_eth_proto_cap_set(payload, capability(port));
		mlxsw_reg_ptys_ext_eth_proto_admin_set(payload, port->allowed);
		mlxsw_reg_ptys_ext_eth_proto_oper_set(payload, port->agreed);
	} else {
		mlxsw_reg_ptys_eth_proto_cap_set(payload, capability(port));
		mlxsw_reg_ptys_eth_proto_admin_set(payload, port->allowed);
		mlxsw_reg_ptys_eth_proto_oper_set(payload, port->agreed);
	}
	return 0;
}

static u32 asked_modes(char *payload)
{
	return asic.model->extended ? mlxsw_reg_ptys_ext_eth_proto_admin_get(payload) :
				      mlxsw_reg_ptys_eth_proto_admin_get(payload);
}

static void ptys_recognize(struct asic_access *access, struct asic_request *request)
{
	char modes[100];

	asic_link_describe(access->port, asked_modes(access->payload), modes, sizeof(modes));
	asic_request(request, "link", "autoneg=%u modes=%s",
		     !mlxsw_reg_ptys_an_disable_admin_get(access->payload), modes);
}

/* It takes effect when the link next trains. */
static int ptys_write(struct asic_access *access)
{
	struct asic_port *port = access->port;
	char *payload = access->payload;

	port->autoneg = !mlxsw_reg_ptys_an_disable_admin_get(payload);
	port->allowed = asked_modes(payload);
	asic_note(access, "autoneg=%u admin=%#x", port->autoneg, port->allowed);
	port->allowed &= capability(port);
	return 0;
}

static int paos_write(struct asic_access *access)
{
	bool up = mlxsw_reg_paos_admin_status_get(access->payload) == MLXSW_PORT_ADMIN_STATUS_UP;

	asic_note(access, up ? "up" : "down");
	if (access->port->up != up) {
		access->port->up = up;
		asic_link_retrain(access->port);
	}
	return 0;
}

/* The driver also bounces a port after a link write, which is no request of its own. */
static void paos_recognize(struct asic_access *access, struct asic_request *request)
{
	if (asic_is_opening_or_closing(access->port))
		request->op = netif_running(access->port->netdev) ? "up" : "down";
}

static u16 down_reason(struct asic_port *port)
{
	if (!port->up || negotiate(port))
		return 0;
	if (!port->cage->module.plugged)
		return DOWN_NO_CABLE;
	if (!port->autoneg)
		return DOWN_NO_FORCED_PARTNER;
	return port->cage->module.peer_mbps == LAB_PEER_NONE ? DOWN_NO_PARTNER : DOWN_NO_COMMON_SPEED;
}

static int pddr_query(struct asic_access *access)
{
	mlxsw_reg_pddr_trblsh_status_opcode_set(access->payload, down_reason(access->port));
	return 0;
}

const struct asic_register asic_link_registers[] = {
	{ MLXSW_REG_PTYS_ID, ASIC_MAPPED_PORT, ptys_query, ptys_write, ptys_recognize },
	{ MLXSW_REG_PAOS_ID, ASIC_MAPPED_PORT, NULL, paos_write, paos_recognize },
	{ MLXSW_REG_PDDR_ID, ASIC_MAPPED_PORT, pddr_query },
	{}
};
