// SPDX-License-Identifier: GPL-2.0
/* Cages: presence, power, reset, and access to the module's memory. */
#include "labasic.h"

static void retrain(struct asic_cage *cage)
{
	struct asic_port *port;

	asic_for_each_port(port)
		if (port->cage == cage)
			asic_link_retrain(port);
}

/* Call after a module has come, gone, or been enabled or disabled. */
void asic_cage_changed(struct asic_cage *cage)
{
	char payload[MLXSW_REG_PMPE_LEN] = {};
	u8 status = MLXSW_REG_PMPE_MODULE_STATUS_PLUGGED_ENABLED;

	if (!cage->module.plugged)
		status = MLXSW_REG_PMPE_MODULE_STATUS_UNPLUGGED;
	else if (cage->disabled)
		status = MLXSW_REG_PMPE_MODULE_STATUS_PLUGGED_DISABLED;
	mlxsw_reg_pmpe_module_set(payload, cage->label - 1);
	mlxsw_reg_pmpe_module_status_set(payload, status);
	asic_event(MLXSW_TRAP_ID_PMPE, payload, sizeof(payload));
	retrain(cage);
}

static int pmtm_query(struct asic_access *access)
{
	u8 type = asic.model->cmis ? MLXSW_REG_PMTM_MODULE_TYPE_QSFP_DD :
				     MLXSW_REG_PMTM_MODULE_TYPE_QSFP;

	if (access->cage->rj45)
		type = MLXSW_REG_PMTM_MODULE_TYPE_TWISTED_PAIR;
	mlxsw_reg_pmtm_module_type_set(access->payload, type);
	return 0;
}

static int pmaos_write(struct asic_access *access)
{
	struct asic_cage *cage = access->cage;

	if (mlxsw_reg_pmaos_rst_get(access->payload)) {
		asic_note(access, "reset");
	} else if (mlxsw_reg_pmaos_ase_get(access->payload)) {
		cage->disabled = mlxsw_reg_pmaos_admin_status_get(access->payload) ==
				 MLXSW_REG_PMAOS_ADMIN_STATUS_DISABLED;
		asic_note(access, cage->disabled ? "disable" : "enable");
	} else {
		return 0;
	}
	asic_cage_changed(cage);
	return 0;
}

static bool asks_low_power(struct asic_access *access)
{
	return mlxsw_reg_pmmp_eeprom_override_get(access->payload) &
	       MLXSW_REG_PMMP_EEPROM_OVERRIDE_LOW_POWER_MASK;
}

static int pmmp_write(struct asic_access *access)
{
	access->cage->low_power = asks_low_power(access);
	asic_note(access, access->cage->low_power ? "low" : "high");
	return 0;
}

/* A passive cable is always in low power. */
static int mcion_query(struct asic_access *access)
{
	struct asic_cage *cage = access->cage;
	u16 bits = MLXSW_REG_MCION_MODULE_STATUS_BITS_PRESENT_MASK;

	if (cage->low_power || lab_module_is_flat(&cage->module))
		bits |= MLXSW_REG_MCION_MODULE_STATUS_BITS_LOW_POWER_MASK;
	mlxsw_reg_mcion_module_status_bits_set(access->payload, cage->module.plugged ? bits : 0);
	return 0;
}

static struct lab_span span_of(char *payload)
{
	return (struct lab_span){
		.i2c = mlxsw_reg_mcia_i2c_device_address_get(payload),
		.page = mlxsw_reg_mcia_page_number_get(payload),
		.offset = mlxsw_reg_mcia_device_address_get(payload),
		.size = mlxsw_reg_mcia_size_get(payload),
	};
}

static u8 transfer(struct asic_access *access, bool write)
{
	struct asic_cage *cage = access->cage;
	struct lab_span span = span_of(access->payload);
	u8 *data = mlxsw_reg_mcia_eeprom_data(access->payload);

	if (!cage->module.plugged)
		return MLXSW_REG_MCIA_STATUS_MODULE_NOT_CONNECTED;
	if (cage->disabled)
		return MLXSW_REG_MCIA_STATUS_MODULE_DISABLED;
	if (mlxsw_reg_mcia_bank_number_get(access->payload) || span.size > 128)
		return MLXSW_REG_MCIA_STATUS_I2C_ERROR;
	if (write ? lab_module_write(&cage->module, span, data) :
		    lab_module_read(&cage->module, cage->low_power, span, data))
		return MLXSW_REG_MCIA_STATUS_GOOD;
	return MLXSW_REG_MCIA_STATUS_I2C_ERROR;
}

static int mcia_query(struct asic_access *access)
{
	mlxsw_reg_mcia_status_set(access->payload, transfer(access, false));
	return 0;
}

static int mcia_write(struct asic_access *access)
{
	asic_note(access, "page=%#x offset=%u size=%u", mlxsw_reg_mcia_page_number_get(access->payload),
		  mlxsw_reg_mcia_device_address_get(access->payload),
		  mlxsw_reg_mcia_size_get(access->payload));
	mlxsw_reg_mcia_status_set(access->payload, transfer(access, true));
	return 0;
}

static void pmaos_recognize(struct asic_access *access, struct asic_request *request)
{
	strscpy(request->target, asic_first_label(access->cage));
	if (mlxsw_reg_pmaos_rst_get(access->payload))
		request->op = "module-reset";
}

/* Under the auto policy the power also follows the ports, which is no request of its own. */
static void pmmp_recognize(struct asic_access *access, struct asic_request *request)
{
	struct asic_port *port;

	asic_for_each_port(port)
		if (port->cage == access->cage && asic_is_opening_or_closing(port))
			return;
	strscpy(request->target, asic_first_label(access->cage));
	asic_request(request, "power", asks_low_power(access) ? "auto" : "high");
}

static void mcia_recognize(struct asic_access *access, struct asic_request *request)
{
	u8 version[2];

	if (lab_module_starts_flash(&access->cage->module, span_of(access->payload),
				    mlxsw_reg_mcia_eeprom_data(access->payload), version))
		asic_request(request, "module-flash", "%u.%u", version[0], version[1]);
}

const struct asic_register asic_cage_registers[] = {
	{ MLXSW_REG_PMTM_ID, ASIC_CAGE, pmtm_query },
	{ MLXSW_REG_PMAOS_ID, ASIC_CAGE, NULL, pmaos_write, pmaos_recognize },
	{ MLXSW_REG_PMMP_ID, ASIC_CAGE, NULL, pmmp_write, pmmp_recognize },
	{ MLXSW_REG_MCION_ID, ASIC_CAGE, mcion_query },
	{ MLXSW_REG_MCIA_ID, ASIC_CAGE, mcia_query, mcia_write, mcia_recognize },
	{}
};
