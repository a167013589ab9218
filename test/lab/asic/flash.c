// SPDX-License-Identifier: GPL-2.0
/* The chip's firmware: its version, and the state machine that takes a new image. */
#include <linux/moduleparam.h>

#include "labasic.h"

static bool flash_once;

module_param(flash_once, bool, 0644);

static struct {
	enum mlxfw_fsm_state state;
	enum mlxfw_fsm_state_err error;
	bool activated;
	u32 head[8];		/* the start of the image: "LABFW 13.2010.3146" */
	struct mlxsw_fw_rev incoming;
} update;

/* The stored image starts to run. */
void asic_flash_reset(void)
{
	memset(&update, 0, sizeof(update));
	asic.info.fw_rev = asic.stored;
}

static int mgir_query(struct asic_access *access)
{
	char *payload = access->payload;

	mlxsw_reg_mgir_hw_info_device_hw_revision_set(payload, 0xa1);
	mlxsw_reg_mgir_fw_info_psid_memcpy_to(payload, asic.info.psid);
	mlxsw_reg_mgir_fw_info_extended_major_set(payload, asic.info.fw_rev.major);
	mlxsw_reg_mgir_fw_info_extended_minor_set(payload, asic.info.fw_rev.minor);
	mlxsw_reg_mgir_fw_info_extended_sub_minor_set(payload, asic.info.fw_rev.subminor);
	return 0;
}

static int mcqi_query(struct asic_access *access)
{
	mlxsw_reg_mcqi_cap_max_component_size_set(access->payload, SZ_16M);
	mlxsw_reg_mcqi_cap_mcda_max_write_size_set(access->payload, MLXSW_REG_MCDA_MAX_DATA_LEN);
	return 0;
}

static int mcc_query(struct asic_access *access)
{
	mlxsw_reg_mcc_update_handle_set(access->payload, 1);
	mlxsw_reg_mcc_control_state_set(access->payload, update.state);
	mlxsw_reg_mcc_error_code_set(access->payload, update.error);
	return 0;
}

static bool verify(void)
{
	struct mlxsw_fw_rev *rev = &update.incoming;

	update.head[ARRAY_SIZE(update.head) - 1] = 0;
	return sscanf((char *)update.head, "LABFW %hu.%hu.%hu", &rev->major, &rev->minor,
		      &rev->subminor) == 3 && rev->major == asic.model->fw_major;
}

static int mcc_write(struct asic_access *access)
{
	update.state = MLXFW_FSM_STATE_LOCKED;
	update.error = MLXFW_FSM_STATE_ERR_OK;
	switch (mlxsw_reg_mcc_instruction_get(access->payload)) {
	case MLXSW_REG_MCC_INSTRUCTION_UPDATE_COMPONENT:
		asic_note(access, "download");
		memset(update.head, 0, sizeof(update.head));
		if (flash_once && update.activated)
			update.error = MLXFW_FSM_STATE_ERR_BLOCKED_PENDING_RESET;
		else
			update.state = MLXFW_FSM_STATE_DOWNLOAD;
		break;
	case MLXSW_REG_MCC_INSTRUCTION_VERIFY_COMPONENT:
		if (!verify())
			update.error = MLXFW_FSM_STATE_ERR_REJECTED_BAD_FORMAT;
		break;
	case MLXSW_REG_MCC_INSTRUCTION_ACTIVATE:
		asic.stored = update.incoming;
		update.activated = true;
		asic_note(access, "store %u.%u.%u", asic.stored.major, asic.stored.minor,
			  asic.stored.subminor);
		break;
	case MLXSW_REG_MCC_INSTRUCTION_RELEASE_UPDATE_HANDLE:
		update.state = MLXFW_FSM_STATE_IDLE;
		break;
	}
	return 0;
}

static int mcda_write(struct asic_access *access)
{
	unsigned int i;

	if (update.state != MLXFW_FSM_STATE_DOWNLOAD)
		return ASIC_REFUSED;
	if (!mlxsw_reg_mcda_offset_get(access->payload))
		for (i = 0; i < ARRAY_SIZE(update.head); i++)
			update.head[i] = mlxsw_reg_mcda_data_get(access->payload, i);
	return 0;
}

static void mcc_recognize(struct asic_access *access, struct asic_request *request)
{
	struct mlxsw_fw_rev *rev = &update.incoming;

	if (mlxsw_reg_mcc_instruction_get(access->payload) != MLXSW_REG_MCC_INSTRUCTION_ACTIVATE)
		return;
	strscpy(request->target, asic.info.device_name);
	asic_request(request, "flash", "%u.%u.%u", rev->major, rev->minor, rev->subminor);
}

const struct asic_register asic_flash_registers[] = {
	{ MLXSW_REG_MGIR_ID, ASIC_DEVICE, mgir_query },
	{ MLXSW_REG_MCQI_ID, ASIC_DEVICE, mcqi_query },
	{ MLXSW_REG_MCC_ID, ASIC_DEVICE, mcc_query, mcc_write, mcc_recognize },
	{ MLXSW_REG_MCDA_ID, ASIC_DEVICE, NULL, mcda_write },
	{}
};
