/** The devlink messages that we use: DEVLINK_CMD_* and DEVLINK_ATTR_* in `linux/devlink.h`. */
import { attribute, nest, repeated } from '../netlink/codec.js';
import { operationsOf } from '../netlink/generic.js';
import { binary, bool, enumeration, flag, string, u16, u32, u64, u8 } from '../netlink/value-types.js';

export const FAMILY = 'devlink';
export const CONFIG_GROUP = { family: FAMILY, group: 'config' };

export const device = { 'bus-name': attribute(1, string), 'dev-name': attribute(2, string) };
const port = { ...device, 'port-index': attribute(3, u32) };

const flavour = enumeration(u16, {
  physical: 0,
  cpu: 1,
  dsa: 2,
  pci_pf: 3,
  pci_vf: 4,
  virtual: 5,
  unused: 6,
  pci_sf: 7,
});

const portReply = {
  ...port,
  'port-netdev-ifindex': attribute(6, u32),
  'port-flavour': attribute(77, flavour),
  'port-number': attribute(78, u32),
  'port-split-subport-number': attribute(79, u32),
  'port-lanes': attribute(147, u32),
  'port-splittable': attribute(148, bool),
  'linecard-index': attribute(171, u32),
};

const reloadAction = attribute(153, enumeration(u8, { driver_reinit: 1, fw_activate: 2 }));
const reloadActionInfo = {
  'reload-action': reloadAction,
  'reload-action-stats': attribute(
    163,
    nest({ 'reload-stats-entry': repeated(158, nest({ 'reload-stats-value': attribute(160, u32) })) }),
  ),
};
const reloadStats = { 'reload-action-info': repeated(162, nest(reloadActionInfo)) };

const deviceReply = {
  ...device,
  'reload-failed': attribute(136, bool),
  'dev-stats': attribute(156, nest({ 'reload-stats': attribute(157, nest(reloadStats)) })),
};

const version = nest({ 'info-version-name': attribute(103, string), 'info-version-value': attribute(104, string) });
const infoReply = {
  'info-driver-name': attribute(98, string),
  'info-serial-number': attribute(99, string),
  'info-version-fixed': repeated(100, version),
  'info-version-running': repeated(101, version),
  'info-version-stored': repeated(102, version),
};

const parameter = {
  'param-name': attribute(81, string),
  'param-type': attribute(83, enumeration(u8, { u8: 1, u16: 2, u32: 3, u64: 4, string: 5, bool: 6 })),
};
/** One attribute holds the data, in the form that `param-type` names. */
export const parameterValue = {
  'param-value-cmode': attribute(87, enumeration(u8, { runtime: 0, driverinit: 1, permanent: 2 })),
  'param-value-u8': attribute(86, u8),
  'param-value-u16': attribute(86, u16),
  'param-value-u32': attribute(86, u32),
  'param-value-u64': attribute(86, u64),
  'param-value-string': attribute(86, string),
  'param-value-bool': attribute(86, flag),
};
const parameterValues = attribute(84, nest({ 'param-value': repeated(85, nest(parameterValue)) }));
const parameterReply = {
  ...device,
  param: attribute(80, nest({ ...parameter, 'param-values-list': parameterValues })),
};

export const FLASH_UPDATE_STATUS = 60;
export const flashStatus = {
  ...device,
  'flash-update-component': attribute(123, string),
  'flash-update-status-msg': attribute(124, string),
  'flash-update-status-done': attribute(125, u64),
  'flash-update-status-total': attribute(126, u64),
};

const buffer = { ...device, 'sb-index': attribute(11, u32) };
const poolIndex = { 'sb-pool-index': attribute(17, u16) };
const direction = { 'sb-pool-type': attribute(18, enumeration(u8, { ingress: 0, egress: 1 })) };
const pool = {
  ...buffer,
  ...poolIndex,
  'sb-pool-size': attribute(19, u32),
  'sb-pool-threshold-type': attribute(20, enumeration(u8, { static: 0, dynamic: 1 })),
};
const portPool = { ...port, ...buffer, ...poolIndex, 'sb-threshold': attribute(21, u32) };
const binding = { ...portPool, ...direction, 'sb-tc-index': attribute(22, u16) };

const resourceSize = { 'resource-id': attribute(66, u64), 'resource-size': attribute(67, u64) };
/** Resources nest to any depth, so a list of them is left as bytes, to be read with `resourceList`. */
const childResources = { 'resource-list': attribute(63, binary) };
export const resourceList = {
  resource: repeated(
    64,
    nest({
      ...resourceSize,
      ...childResources,
      'resource-name': attribute(65, string),
      'resource-size-new': attribute(68, u64),
      'resource-size-min': attribute(70, u64),
      'resource-size-max': attribute(71, u64),
      'resource-size-gran': attribute(72, u64),
    }),
  ),
};

const policer = {
  ...device,
  'trap-policer-id': attribute(142, u32),
  'trap-policer-rate': attribute(143, u64),
  'trap-policer-burst': attribute(144, u64),
};

const operation = operationsOf(FAMILY);

export const operations = {
  get: operation('get', 1, {}, deviceReply),
  portGet: operation('port-get', 5, port, portReply),
  portSplit: operation('port-split', 9, { ...port, 'port-split-count': attribute(9, u32) }, {}),
  portUnsplit: operation('port-unsplit', 10, port, {}),
  sbGet: operation('sb-get', 11, device, { ...buffer, 'sb-size': attribute(12, u32) }),
  sbPoolGet: operation('sb-pool-get', 15, device, { ...pool, ...direction, 'sb-pool-cell-size': attribute(105, u32) }),
  sbPoolSet: operation('sb-pool-set', 16, pool, {}),
  sbPortPoolGet: operation('sb-port-pool-get', 19, device, portPool),
  sbPortPoolSet: operation('sb-port-pool-set', 20, portPool, {}),
  sbBindingGet: operation('sb-tc-pool-bind-get', 23, device, binding),
  sbBindingSet: operation('sb-tc-pool-bind-set', 24, binding, {}),
  resourceSet: operation('resource-set', 35, { ...device, ...resourceSize }, {}),
  resourceDump: operation('resource-dump', 36, device, childResources),
  reload: operation('reload', 37, { ...device, 'reload-action': reloadAction }, {}),
  paramGet: operation('param-get', 38, device, parameterReply),
  paramSet: operation('param-set', 39, { ...device, ...parameter, ...parameterValue }, {}),
  infoGet: operation('info-get', 51, device, infoReply),
  flashUpdate: operation('flash-update', 58, { ...device, 'flash-update-file-name': attribute(122, string) }, {}),
  policerGet: operation('trap-policer-get', 69, device, policer),
  policerSet: operation('trap-policer-set', 70, policer, {}),
};
