// SPDX-License-Identifier: GPL-2.0
/* The transport: register accesses by command and by EMAD frame, and events. */
#include <linux/delay.h>
#include <linux/skbuff.h>

#include "labasic.h"
#include "mlxsw/txheader.h"

/* An operation TLV, then a register TLV. MGIR offers none of the optional TLVs. */
struct asic_message {
	u8 type_and_length[2];
	u8 status;
	u8 reserved;
	__be16 register_id;
	u8 method;		/* with ASIC_RESPONSE in a reply */
	u8 class;
	u8 transaction[8];
	__be16 type_and_words;	/* of the register TLV, whose header counts as a word */
	u8 padding[2];
	char payload[];
};

#define ASIC_RESPONSE 0x80
#define ASIC_TLV_TYPE_SHIFT 11

static const struct asic_register *find_register(u16 id)
{
	static const struct asic_register *const tables[] = {
		asic_board_registers, asic_cage_registers, asic_flash_registers,
		asic_link_registers, asic_port_registers,
	};
	static const struct asic_register unknown;
	const struct asic_register *reg;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(tables); i++)
		for (reg = tables[i]; reg->id; reg++)
			if (reg->id == id)
				return reg;
	return &unknown;
}

/* Finds what the access is about, and names it. False if there is no such thing. */
static bool resolve(const struct asic_register *reg, struct asic_access *access, char *target,
		    size_t size)
{
	/* Every port and module register has its subject's number in this byte. */
	u8 number = access->payload[1];

	if (reg->scope == ASIC_DEVICE) {
		strscpy(target, "device", size);
		return true;
	}
	if (reg->scope == ASIC_CAGE) {
		if (number >= asic.n_cages)
			return false;
		access->cage = &asic.cages[number];
		snprintf(target, size, "p%u", access->cage->label);
		return true;
	}
	if (!number || number > ASIC_MAX_PORTS)
		return false;
	access->port = &asic.ports[number];
	access->cage = access->port->cage;
	strscpy(target, access->port->label, size);
	return access->cage || reg->scope == ASIC_LOCAL_PORT;
}

/* Logs the request that the access belongs to, if it shows one, and gives the faults that strike. */
static struct lab_verdict judge(const struct asic_register *reg, const char *name, bool write,
				char *payload)
{
	unsigned int effects = write ? LAB_ON_WRITE : LAB_FAIL_READ;
	struct asic_access access = { .payload = payload };
	struct asic_request request = {};
	struct lab_verdict verdict = {};

	guard(mutex)(&asic.lock);
	if (current == asic.observer || !resolve(reg, &access, request.target, sizeof(request.target)))
		return verdict;
	lab_judge(&verdict, name, request.target, effects, effects);
	if (reg->recognize && (write || !reg->write) && (!access.port || asic_is_in_service(access.port)))
		reg->recognize(&access, &request);
	if (!request.op)
		return verdict;
	lab_judge(&verdict, request.op, request.target, write ? LAB_ON_WRITE : LAB_FAIL | LAB_DELAY, 0);
	if (!request.quiet || verdict.effects)
		lab_log_add(&lab_requests, request.op, request.target, request.detail, lab_outcome(verdict));
	return verdict;
}

/* A register without a handler takes any write, and reads as zeros. */
static int access_register(u16 id, bool write, char *payload, size_t size)
{
	const struct asic_register *reg = find_register(id);
	const char *name = mlxsw_reg_id_str(id);
	struct lab_verdict verdict = judge(reg, name, write, payload);
	struct asic_access access = { .payload = payload };
	char target[12];
	int status;

	if (verdict.delay_ms)
		msleep(verdict.delay_ms);

	guard(mutex)(&asic.lock);
	if (!resolve(reg, &access, target, sizeof(target)))
		return ASIC_REFUSED;
	if (write && verdict.effects & (LAB_FAIL | LAB_IGNORE))
		asic_log(name, target, "", lab_outcome(verdict));
	if (verdict.effects & (LAB_FAIL | LAB_FAIL_READ))
		return MLXSW_EMAD_OP_TLV_STATUS_INTERNAL_ERROR;
	if (verdict.effects & LAB_IGNORE)
		return 0;
	if (write) {
		status = reg->write ? reg->write(&access) : 0;
		asic_log(name, target, access.detail, status ? " REFUSED" : "");
		return status;
	}
	if (reg->query)
		return reg->query(&access);
	memset(payload, 0, size);
	return 0;
}

static void answer(struct asic_message *message)
{
	size_t words = be16_to_cpu(message->type_and_words) & (BIT(ASIC_TLV_TYPE_SHIFT) - 1);

	message->status = access_register(be16_to_cpu(message->register_id),
					  message->method == MLXSW_EMAD_OP_TLV_METHOD_WRITE,
					  message->payload, (words - 1) * sizeof(u32));
	message->method |= ASIC_RESPONSE;
}

static void deliver(struct sk_buff *skb, int trap_id)
{
	struct mlxsw_rx_info info = { .trap_id = trap_id };

	local_bh_disable();
	mlxsw_core_skb_receive(asic.core, skb, &info);
	local_bh_enable();
}

/* The driver tells events apart by trap alone. Call with asic.lock held. */
void asic_event(int trap_id, const char *payload, size_t length)
{
	size_t size = MLXSW_EMAD_ETH_HDR_LEN + sizeof(struct asic_message) + length;
	struct sk_buff *skb = asic.core ? alloc_skb(size, GFP_KERNEL) : NULL;
	struct asic_message *message;

	if (!skb)
		return;
	message = skb_put_zero(skb, size) + MLXSW_EMAD_ETH_HDR_LEN;
	message->method = MLXSW_EMAD_OP_TLV_METHOD_EVENT;
	message->type_and_words = cpu_to_be16(MLXSW_EMAD_TLV_TYPE_REG << ASIC_TLV_TYPE_SHIFT |
					      (length / sizeof(u32) + 1));
	memcpy(message->payload, payload, length);
	deliver(skb, trap_id);
}

static int asic_cmd_exec(void *priv, u16 opcode, u8 opcode_mod, u32 in_mod, bool direct, char *in,
			 size_t in_size, char *out, size_t out_size, u8 *status)
{
	if (opcode != MLXSW_CMD_OPCODE_ACCESS_REG) {
		*status = MLXSW_CMD_STATUS_BAD_OP;
		return -EIO;
	}
	memcpy(out, in, min(in_size, out_size));
	answer((struct asic_message *)out);
	*status = MLXSW_CMD_STATUS_OK;
	return 0;
}

/* An EMAD is answered before this returns; the core sends them only where it may sleep. */
static int asic_transmit(void *priv, struct sk_buff *skb, const struct mlxsw_tx_info *info)
{
	struct asic_port *port = &asic.ports[info->local_port];

	skb_pull(skb, MLXSW_TXHDR_LEN);
	if (!info->is_emad) {
		atomic64_inc(&port->tx_frames);
		atomic64_add(skb->len + ETH_FCS_LEN, &port->tx_octets);
		dev_consume_skb_any(skb);
		return 0;
	}
	if (skb_unclone(skb, GFP_KERNEL))
		return -ENOMEM;
	answer((struct asic_message *)(skb->data + MLXSW_EMAD_ETH_HDR_LEN));
	deliver(skb, MLXSW_TRAP_ID_ETHEMAD);
	return 0;
}

static bool asic_transmit_busy(void *priv, const struct mlxsw_tx_info *info)
{
	return false;
}

/* The PTP clock stands still. It exists because the driver cannot remove a port without one. */
static u32 asic_read_clock(void *priv)
{
	return 0;
}

static enum mlxsw_cmd_mbox_config_profile_lag_mode asic_lag_mode(void *priv)
{
	return MLXSW_CMD_MBOX_CONFIG_PROFILE_LAG_MODE_FW;
}

static enum mlxsw_cmd_mbox_config_profile_flood_mode asic_flood_mode(void *priv)
{
	return MLXSW_CMD_MBOX_CONFIG_PROFILE_FLOOD_MODE_CONTROLLED;
}

const struct mlxsw_bus asic_bus = {
	.kind = "labasic",
	.init = asic_start,
	.fini = asic_stop,
	.cmd_exec = asic_cmd_exec,
	.skb_transmit = asic_transmit,
	.skb_transmit_busy = asic_transmit_busy,
	.read_frc_h = asic_read_clock,
	.read_frc_l = asic_read_clock,
	.read_utc_sec = asic_read_clock,
	.read_utc_nsec = asic_read_clock,
	.lag_mode = asic_lag_mode,
	.flood_mode = asic_flood_mode,
	.features = MLXSW_BUS_F_TXRX | MLXSW_BUS_F_RESET,
};
