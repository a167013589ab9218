// SPDX-License-Identifier: GPL-2.0
/* Local ports: their lanes, how a cage splits, and the settings that leave the link alone. */
#include <linux/if_vlan.h>

#include "labasic.h"

/* Gives the port these lanes, or none, and its defaults. No event of its former self follows. */
static void map(struct asic_port *port, struct asic_cage *cage, u8 lane, u8 width)
{
	port->cage = cage;
	port->lane = lane;
	port->width = width;
	port->up = port->training = port->carrier = port->rx_pause = port->tx_pause = false;
	port->allowed = port->agreed = port->pfc = 0;
	atomic64_set(&port->tx_frames, 0);
	atomic64_set(&port->tx_octets, 0);
	if (!cage)
		snprintf(port->label, sizeof(port->label), "lp%u", port->local_port);
	else if (width == asic.model->lanes)
		snprintf(port->label, sizeof(port->label), "p%u", cage->label);
	else
		snprintf(port->label, sizeof(port->label), "p%us%u", cage->label, lane / width);
}

void asic_ports_reset(void)
{
	struct asic_port *port;
	unsigned int i;

	asic_for_each_port(port)
		map(port, NULL, 0, 0);
	for (i = 0; i < asic.n_cages; i++)
		map(&asic.ports[asic.model->local_ports[i]], &asic.cages[i], 0, asic.model->lanes);
}

static struct asic_port *first_port(struct asic_cage *cage)
{
	struct asic_port *port;

	asic_for_each_port(port)
		if (port->cage == cage && !port->lane)
			return port;
	return NULL;
}

/* A request about a cage is logged under its first port. */
const char *asic_first_label(struct asic_cage *cage)
{
	struct asic_port *port = first_port(cage);

	return port ? port->label : "none";
}

static int pmlp_query(struct asic_access *access)
{
	struct asic_port *port = access->port;
	unsigned int i;

	mlxsw_reg_pmlp_width_set(access->payload, port->width);
	for (i = 0; i < port->width; i++) {
		mlxsw_reg_pmlp_module_set(access->payload, i, port->cage->label - 1);
		mlxsw_reg_pmlp_tx_lane_set(access->payload, i, port->lane + i);
	}
	return 0;
}

/* A lane belongs to one port at most. */
static int pmlp_write(struct asic_access *access)
{
	u8 module = mlxsw_reg_pmlp_module_get(access->payload, 0);
	u8 lane = mlxsw_reg_pmlp_tx_lane_get(access->payload, 0);
	u8 width = mlxsw_reg_pmlp_width_get(access->payload);
	struct asic_port *other;

	if (!width) {
		asic_note(access, "unmap");
		map(access->port, NULL, 0, 0);
		return 0;
	}
	asic_note(access, "cage=%u lane=%u width=%u", module + 1, lane, width);
	if (module >= asic.n_cages || lane + width > asic.model->lanes)
		return ASIC_REFUSED;
	asic_for_each_port(other)
		if (other != access->port && other->cage == &asic.cages[module] &&
		    other->lane < lane + width && lane < other->lane + other->width)
			return ASIC_REFUSED;
	map(access->port, &asic.cages[module], lane, width);
	return 0;
}

/*
 * Subports are spread over the cage's own local ports. A split that needs more
 * takes those of the whole pair of cages, and only the odd cage may ask for it.
 */
static int pmtdb_query(struct asic_access *access)
{
	unsigned int count = mlxsw_reg_pmtdb_num_ports_get(access->payload), i;
	unsigned int first = asic.model->local_ports[access->cage->label - 1];
	unsigned int span = asic.model->stride;

	if (!count || count * mlxsw_reg_pmtdb_ports_width_get(access->payload) > asic.model->lanes ||
	    (count > span && access->cage->label % 2 == 0)) {
		mlxsw_reg_pmtdb_status_set(access->payload, MLXSW_REG_PMTDB_STATUS_SUCCESS + 1);
		return 0;
	}
	if (count > span) {
		span *= 2;
		first = round_down(first - 1, span) + 1;
	}
	for (i = 0; i < count; i++)
		mlxsw_reg_pmtdb_port_num_set(access->payload, i, first + i * span / count);
	return 0;
}

/* A split and an unsplit each begin with this query, and nothing else makes it. */
static void pmtdb_recognize(struct asic_access *access, struct asic_request *request)
{
	struct asic_port *port = first_port(access->cage);

	strscpy(request->target, asic_first_label(access->cage));
	if (port && port->width == asic.model->lanes)
		asic_request(request, "split", "%u", mlxsw_reg_pmtdb_num_ports_get(access->payload));
	else
		request->op = "unsplit";
}

static int pllp_query(struct asic_access *access)
{
	mlxsw_reg_pllp_label_port_set(access->payload, access->cage->label);
	mlxsw_reg_pllp_split_num_set(access->payload, access->port->lane / access->port->width);
	return 0;
}

static int pspa_write(struct asic_access *access)
{
	asic_note(access, "swid=%u", mlxsw_reg_pspa_swid_get(access->payload));
	return 0;
}

static int pmtu_write(struct asic_access *access)
{
	access->port->mtu = mlxsw_reg_pmtu_admin_mtu_get(access->payload);
	asic_note(access, "%u", access->port->mtu);
	return 0;
}

static void pmtu_recognize(struct asic_access *access, struct asic_request *request)
{
	asic_request(request, "mtu", "%d",
		     mlxsw_reg_pmtu_admin_mtu_get(access->payload) - MLXSW_PORT_ETH_FRAME_HDR);
}

static int ppad_write(struct asic_access *access)
{
	asic_note(access, "%pM", mlxsw_reg_ppad_mac_data(access->payload));
	return 0;
}

static int pfcc_write(struct asic_access *access)
{
	struct asic_port *port = access->port;

	port->rx_pause = mlxsw_reg_pfcc_pprx_get(access->payload);
	port->tx_pause = mlxsw_reg_pfcc_pptx_get(access->payload);
	if (mlxsw_reg_pfcc_prio_mask_rx_get(access->payload))
		port->pfc = mlxsw_reg_pfcc_pfcrx_get(access->payload);
	asic_note(access, "rx=%u tx=%u pfc=%#x", port->rx_pause, port->tx_pause, port->pfc);
	return 0;
}

static void pfcc_recognize(struct asic_access *access, struct asic_request *request)
{
	char *payload = access->payload;

	if (mlxsw_reg_pfcc_prio_mask_rx_get(payload))
		asic_request(request, "pfc", "%#x", mlxsw_reg_pfcc_pfcrx_get(payload));
	else
		asic_request(request, "pause", "autoneg=0 rx=%u tx=%u", mlxsw_reg_pfcc_pprx_get(payload),
			     mlxsw_reg_pfcc_pptx_get(payload));
}

/* The driver adds VLAN 4095 by itself. */
static void spvm_recognize(struct asic_access *access, struct asic_request *request)
{
	u16 vid = mlxsw_reg_spvm_rec_vid_get(access->payload, 0);

	request->quiet = true;
	if (mlxsw_reg_spvm_rec_i_get(access->payload, 0) && vid != VLAN_VID_MASK)
		asic_request(request, "vlan", "%u", vid);
}

static int pplr_write(struct asic_access *access)
{
	asic_note(access, "loopback=%u", !!mlxsw_reg_pplr_lb_en_get(access->payload));
	return 0;
}

static void pplr_recognize(struct asic_access *access, struct asic_request *request)
{
	asic_request(request, "features", "loopback=%u", !!mlxsw_reg_pplr_lb_en_get(access->payload));
}

static int mlcr_write(struct asic_access *access)
{
	asic_note(access, mlxsw_reg_mlcr_beacon_duration_get(access->payload) ? "on" : "off");
	return 0;
}

static void mlcr_recognize(struct asic_access *access, struct asic_request *request)
{
	asic_request(request, "identify", mlxsw_reg_mlcr_beacon_duration_get(access->payload) ? "on" : "off");
}

/* Only what the CPU sends is counted. */
static int ppcnt_query(struct asic_access *access)
{
	char *payload = access->payload;

	if (mlxsw_reg_ppcnt_grp_get(payload) != MLXSW_REG_PPCNT_IEEE_8023_CNT)
		return 0;
	mlxsw_reg_ppcnt_a_frames_transmitted_ok_set(payload, atomic64_read(&access->port->tx_frames));
	mlxsw_reg_ppcnt_a_octets_transmitted_ok_set(payload, atomic64_read(&access->port->tx_octets));
	return 0;
}

const struct asic_register asic_port_registers[] = {
	{ MLXSW_REG_PMLP_ID, ASIC_LOCAL_PORT, pmlp_query, pmlp_write },
	{ MLXSW_REG_PMTDB_ID, ASIC_CAGE, pmtdb_query, NULL, pmtdb_recognize },
	{ MLXSW_REG_PLLP_ID, ASIC_MAPPED_PORT, pllp_query },
	{ MLXSW_REG_PSPA_ID, ASIC_MAPPED_PORT, NULL, pspa_write },
	{ MLXSW_REG_PMTU_ID, ASIC_MAPPED_PORT, NULL, pmtu_write, pmtu_recognize },
	{ MLXSW_REG_PPAD_ID, ASIC_MAPPED_PORT, NULL, ppad_write },
	{ MLXSW_REG_PFCC_ID, ASIC_MAPPED_PORT, NULL, pfcc_write, pfcc_recognize },
	{ MLXSW_REG_SPVM_ID, ASIC_LOCAL_PORT, NULL, NULL, spvm_recognize },
	{ MLXSW_REG_PPLR_ID, ASIC_MAPPED_PORT, NULL, pplr_write, pplr_recognize },
	{ MLXSW_REG_MLCR_ID, ASIC_MAPPED_PORT, NULL, mlcr_write, mlcr_recognize },
	{ MLXSW_REG_PPCNT_ID, ASIC_MAPPED_PORT, ppcnt_query },
	{}
};
