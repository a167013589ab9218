/* SPDX-License-Identifier: GPL-2.0 */
/*
 * labasic: a Spectrum switch's firmware, as the kernel's own mlxsw driver sees it.
 * It answers register accesses and raises events. It forwards no packets.
 */
#ifndef LABASIC_H
#define LABASIC_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "common.h"
#include "mlxsw/core.h"
#include "mlxsw/emad.h"

#define ASIC_MAX_CAGES 32
#define ASIC_MAX_PORTS 128
#define ASIC_REFUSED MLXSW_EMAD_OP_TLV_STATUS_BAD_PARAMETER

/* The PTYS bits of one speed at one width, for a copper cable and for optics. */
struct asic_speed {
	u32 mbps, lanes, copper, optical;
};

struct asic_model {
	const char *name, *driver, *psid;
	u16 fw_major;
	u8 lanes;		/* per cage */
	u8 stride;		/* local ports owned by one cage */
	u8 cell_size;
	bool extended;		/* uses the extended fields of PTYS */
	bool cmis;
	const struct asic_speed *speeds;	/* least preferred first; ends at 0 */
	u8 local_ports[ASIC_MAX_CAGES];		/* in front-panel order */
};

struct asic_cage {
	u8 label;		/* front-panel number: the module's index plus 1 */
	bool rj45, disabled, low_power;
	struct lab_module module;
};

struct asic_port {
	u8 local_port;
	struct asic_cage *cage;	/* NULL while unmapped */
	u8 lane, width;
	char label[12];		/* "p1", "p1s0", or "lp62" while unmapped */
	bool up, autoneg, rx_pause, tx_pause;
	bool training;
	bool carrier;		/* as last told to the driver */
	u32 allowed, agreed;	/* PTYS bits */
	u16 mtu;
	u8 pfc;
	struct net_device *netdev;	/* while it is registered; changes under RTNL too */
	atomic64_t tx_frames, tx_octets;
	struct delayed_work drop, train;
};

/* One register access. The port or cage is set, and valid, if the register has that scope. */
struct asic_access {
	char *payload;
	struct asic_port *port;
	struct asic_cage *cage;
	char detail[64];	/* a write that fills this in is logged */
};

/* What the driver was asked to do, as far as one access shows it. No op means that it shows nothing. */
struct asic_request {
	const char *op;
	char target[12], detail[128];
	bool quiet;		/* logged only when a fault strikes it */
};

/* Handlers run under asic.lock and return an EMAD status. Tables end at id 0. */
struct asic_register {
	u16 id;
	enum { ASIC_DEVICE, ASIC_CAGE, ASIC_LOCAL_PORT, ASIC_MAPPED_PORT } scope;
	int (*query)(struct asic_access *access);
	int (*write)(struct asic_access *access);
	/* Looks at a write before it happens, or at a query if the register takes no write. */
	void (*recognize)(struct asic_access *access, struct asic_request *request);
};

#define asic_note(access, ...) scnprintf((access)->detail, sizeof((access)->detail), __VA_ARGS__)
#define asic_request(request, name, ...) \
	((request)->op = (name), scnprintf((request)->detail, sizeof((request)->detail), __VA_ARGS__))

extern struct asic {
	struct mutex lock;	/* guards all that changes here, but the packet counters */
	const struct asic_model *model;
	struct mlxsw_core *core;	/* NULL while no driver listens */
	struct mlxsw_bus_info info;	/* with the running firmware version */
	struct mlxsw_fw_rev stored;
	struct task_struct *observer;	/* reads the state, so no fault strikes it */
	unsigned int n_cages;
	struct asic_cage cages[ASIC_MAX_CAGES];
	struct asic_port ports[1 + ASIC_MAX_PORTS];
} asic;

#define asic_for_each_port(port) \
	for (port = asic.ports + 1; port <= asic.ports + ASIC_MAX_PORTS; port++)

extern const struct asic_register asic_board_registers[], asic_cage_registers[],
	asic_flash_registers[], asic_link_registers[], asic_port_registers[];

/* board.c */
int asic_start(void *priv, struct mlxsw_core *core, const struct mlxsw_config_profile *profile,
	       struct mlxsw_res *res);
void asic_stop(void *priv);

/* bus.c */
extern const struct mlxsw_bus asic_bus;
void asic_event(int trap_id, const char *payload, size_t length);

/* cage.c */
void asic_cage_changed(struct asic_cage *cage);

/* control.c */
void asic_log(const char *reg, const char *target, const char *detail, const char *outcome);
void asic_control_init(void);
void asic_control_exit(void);

/* flash.c */
void asic_flash_reset(void);

/* link.c */
void asic_link_init(struct asic_port *port);
void asic_link_retrain(struct asic_port *port);
u32 asic_link_outcome(struct asic_port *port);
void asic_link_describe(struct asic_port *port, u32 bits, char *text, size_t size);

/* netdev.c */
int asic_netdevs_init(void);
void asic_netdevs_exit(void);
bool asic_is_in_service(struct asic_port *port);
bool asic_is_opening_or_closing(struct asic_port *port);

/* port.c */
const char *asic_first_label(struct asic_cage *cage);
void asic_ports_reset(void);

#endif
