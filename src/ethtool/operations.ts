/**
 * The ethtool messages that we use: ETHTOOL_MSG_* and ETHTOOL_A_* in `linux/ethtool_netlink.h`. The kernel rejects
 * read-only attributes in a SET, so requests and replies have tables of their own.
 */
import { attribute, nest, nestTypeValue, repeated, type Table } from '../netlink/codec.js';
import { operationsOf, type Operation } from '../netlink/generic.js';
import { binary, bool, bounded, enumeration, string, u32, u64, u8, uint } from '../netlink/value-types.js';
import { bitset } from './bitset.js';

export const FAMILY = 'ethtool';
export const COMPACT_BITSETS = 0x1;

const header = nest({ 'dev-index': attribute(1, u32), flags: attribute(3, bounded(u32, 0, COMPACT_BITSETS)) });
export const withHeader = { header: attribute(1, header) };
export type WithHeader = typeof withHeader;

const define = operationsOf(FAMILY);

function operation<Sent extends Table, Reply extends Table>(
  name: string,
  command: number,
  request: Sent,
  reply: Reply,
): Operation<WithHeader & Sent, WithHeader & Reply> {
  return define(name, command, { ...withHeader, ...request }, { ...withHeader, ...reply });
}

const strings = nest({ string: repeated(1, nest({ index: attribute(1, u32), value: attribute(2, string) })) });

const linkModes = {
  autoneg: attribute(2, bool),
  ours: attribute(3, bitset),
  speed: attribute(5, u32),
  duplex: attribute(6, enumeration(u8, { half: 0, full: 1 })),
  lanes: attribute(9, bounded(u32, 1, 8)),
};

const linkState = { link: attribute(2, bool), 'ext-state': attribute(5, u8), 'ext-substate': attribute(6, u8) };

/** The SecureOn password, attribute 3, is left out so that nothing can decode it. */
const wol = { modes: attribute(2, bitset) };

const wantedFeatures = { wanted: attribute(3, bitset) };
const features = { ...wantedFeatures, hw: attribute(2, bitset), active: attribute(4, bitset) };
const privateFlags = { flags: attribute(2, bitset) };

// From here to `eee`, the names are the words of the ethtool command.
const rings = {
  rx: attribute(6, u32),
  'rx-mini': attribute(7, u32),
  'rx-jumbo': attribute(8, u32),
  tx: attribute(9, u32),
  'rx-buf-len': attribute(10, bounded(u32, 1)),
  'cqe-size': attribute(12, bounded(u32, 1)),
  'tx-push': attribute(13, bool),
  'rx-push': attribute(14, bool),
  'tx-push-buf-len': attribute(15, u32),
};
const ringMaxima = {
  'rx-max': attribute(2, u32),
  'rx-mini-max': attribute(3, u32),
  'rx-jumbo-max': attribute(4, u32),
  'tx-max': attribute(5, u32),
  'tx-push-buf-len-max': attribute(16, u32),
};

const channels = {
  rx: attribute(6, u32),
  tx: attribute(7, u32),
  other: attribute(8, u32),
  combined: attribute(9, u32),
};
const channelMaxima = {
  'rx-max': attribute(2, u32),
  'tx-max': attribute(3, u32),
  'other-max': attribute(4, u32),
  'combined-max': attribute(5, u32),
};

const coalesce = {
  'rx-usecs': attribute(2, u32),
  'rx-frames': attribute(3, u32),
  'rx-usecs-irq': attribute(4, u32),
  'rx-frames-irq': attribute(5, u32),
  'tx-usecs': attribute(6, u32),
  'tx-frames': attribute(7, u32),
  'tx-usecs-irq': attribute(8, u32),
  'tx-frames-irq': attribute(9, u32),
  'stats-block-usecs': attribute(10, u32),
  'adaptive-rx': attribute(11, bool),
  'adaptive-tx': attribute(12, bool),
  'pkt-rate-low': attribute(13, u32),
  'rx-usecs-low': attribute(14, u32),
  'rx-frames-low': attribute(15, u32),
  'tx-usecs-low': attribute(16, u32),
  'tx-frames-low': attribute(17, u32),
  'pkt-rate-high': attribute(18, u32),
  'rx-usecs-high': attribute(19, u32),
  'rx-frames-high': attribute(20, u32),
  'tx-usecs-high': attribute(21, u32),
  'tx-frames-high': attribute(22, u32),
  'sample-interval': attribute(23, u32),
  'cqe-mode-tx': attribute(24, bool),
  'cqe-mode-rx': attribute(25, bool),
  'tx-aggr-max-bytes': attribute(26, u32),
  'tx-aggr-max-frames': attribute(27, u32),
  'tx-aggr-time-usecs': attribute(28, u32),
};

const pause = { autoneg: attribute(2, bool), rx: attribute(3, bool), tx: attribute(4, bool) };
const eee = { eee: attribute(5, bool), 'tx-lpi': attribute(6, bool), 'tx-timer': attribute(7, u32) };

const fec = { modes: attribute(2, bitset), auto: attribute(3, bool) };

const eepromRange = {
  offset: attribute(2, bounded(u32, 0, 255)),
  length: attribute(3, bounded(u32, 1, 128)),
  page: attribute(4, u8),
  bank: attribute(5, u8),
  'i2c-address': attribute(6, bounded(u8, 0, 0x7f)),
};

const bucket = nest({ low: attribute(7, u32), high: attribute(8, u32), value: attribute(9, u64) });
const statsGroup = nest({
  id: attribute(2, u32),
  'ss-id': attribute(3, u32),
  stat: repeated(4, nestTypeValue(u64)),
  'hist-rx': repeated(5, bucket),
  'hist-tx': repeated(6, bucket),
});

const powerPolicy = { 'power-mode-policy': attribute(2, enumeration(u8, { high: 1, auto: 2 })) };
const powerMode = { 'power-mode': attribute(3, enumeration(u8, { low: 1, high: 2 })) };

export const MODULE_FW_FLASH_NTF = 44;
const flashStatus = {
  status: attribute(4, enumeration(u32, { started: 1, 'in-progress': 2, completed: 3, error: 4 })),
  'status-msg': attribute(5, string),
  done: attribute(6, uint),
  total: attribute(7, uint),
};

export const operations = {
  strsetGet: operation(
    'strset-get',
    1,
    { stringsets: attribute(2, nest({ stringset: repeated(1, nest({ id: attribute(1, u32) })) })) },
    { stringsets: attribute(2, nest({ stringset: repeated(1, nest({ strings: attribute(3, strings) })) })) },
  ),
  linkModesGet: operation('linkmodes-get', 4, {}, { ...linkModes, peer: attribute(4, bitset) }),
  linkModesSet: operation('linkmodes-set', 5, linkModes, {}),
  linkStateGet: operation('linkstate-get', 6, {}, linkState),
  wolGet: operation('wol-get', 9, {}, wol),
  wolSet: operation('wol-set', 10, wol, {}),
  featuresGet: operation('features-get', 11, {}, features),
  featuresSet: operation('features-set', 12, wantedFeatures, {}),
  privateFlagsGet: operation('privflags-get', 13, {}, privateFlags),
  privateFlagsSet: operation('privflags-set', 14, privateFlags, {}),
  ringsGet: operation('rings-get', 15, {}, { ...rings, ...ringMaxima }),
  ringsSet: operation('rings-set', 16, rings, {}),
  channelsGet: operation('channels-get', 17, {}, { ...channels, ...channelMaxima }),
  channelsSet: operation('channels-set', 18, channels, {}),
  coalesceGet: operation('coalesce-get', 19, {}, coalesce),
  coalesceSet: operation('coalesce-set', 20, coalesce, {}),
  pauseGet: operation('pause-get', 21, {}, pause),
  pauseSet: operation('pause-set', 22, pause, {}),
  eeeGet: operation('eee-get', 23, {}, eee),
  eeeSet: operation('eee-set', 24, eee, {}),
  fecGet: operation('fec-get', 29, {}, { ...fec, active: attribute(4, u32) }),
  fecSet: operation('fec-set', 30, fec, {}),
  moduleEepromGet: operation('module-eeprom-get', 31, eepromRange, { data: attribute(7, binary) }),
  // The one message whose header is not attribute 1.
  statsGet: define(
    'stats-get',
    32,
    { header: attribute(2, header), groups: attribute(3, bitset) },
    { grp: repeated(4, statsGroup) },
  ),
  moduleGet: operation('module-get', 34, {}, { ...powerPolicy, ...powerMode }),
  moduleSet: operation('module-set', 35, powerPolicy, {}),
  moduleFlash: operation('module-fw-flash-act', 44, { 'file-name': attribute(2, string) }, flashStatus),
};
