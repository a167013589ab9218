/** The keys of a .link file's [Link] section that have one of ours, and how their values are spelled. */
import { meaning } from '../../config/parse/kit.js';

type Convert = (value: string) => string;

const same: Convert = (value) => value;
export const onOrOff: Convert = (value) => (/^[1yt]$/i.test(value) ? 'on' : /^[0nf]$/i.test(value) ? 'off' : value);

/** A number with one of the units, as a count of `per`. What is no such number is left for the schema to refuse. */
function scaled(value: string, units: Record<string, number>, per = 1): string {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*(\D*)$/.exec(value) ?? [];
  return amount && Object.hasOwn(units, unit) ? String(Math.round((Number(amount) * (units[unit] ?? 1)) / per)) : value;
}

/** In microseconds. */
const TIME = {
  ...meaning(1, ['us', 'usec', 'µs', 'μs']),
  ...meaning(1e3, ['ms', 'msec']),
  ...meaning(1e6, ['', 's', 'sec', 'second', 'seconds']),
  min: 6e7,
};
const microseconds: Convert = (value) => scaled(value, TIME);
export const megabits: Convert = (value) => scaled(value, { '': 1, K: 1e3, M: 1e6, G: 1e9, T: 1e12 }, 1e6);

/** netplan has some of them, in lower case and with hyphens. udev's TSO switch is that of IPv4 alone. */
export const FEATURES = {
  ReceiveChecksumOffload: 'rx',
  TransmitChecksumOffload: 'tx',
  TCPSegmentationOffload: 'tx-tcp-segmentation',
  TCP6SegmentationOffload: 'tx-tcp6-segmentation',
  GenericSegmentationOffload: 'gso',
  GenericReceiveOffload: 'gro',
  GenericReceiveOffloadHardware: 'rx-gro-hw',
  LargeReceiveOffload: 'lro',
  ReceiveVLANCTAGHardwareAcceleration: 'rxvlan',
  TransmitVLANCTAGHardwareAcceleration: 'txvlan',
  ReceiveVLANCTAGFilter: 'rx-vlan-filter',
  TransmitVLANSTAGHardwareAcceleration: 'tx-vlan-stag-hw-insert',
  NTupleFilter: 'ntuple',
  ReceiveFCS: 'rx-fcs',
  ReceiveAll: 'rx-all',
};

type Row = [theirs: string, ours: string, convert?: Convert];

const eachDirection = (Way: string, way = Way.toLowerCase()): Row[] => [
  [`${Way}BufferSize`, `rings.${way}`],
  [`${Way}Channels`, `channels.${way}`],
  [`${Way}FlowControl`, `pause.${way}`, onOrOff],
  [`UseAdaptive${Way}Coalesce`, `coalesce.adaptive-${way}`, onOrOff],
  ...['', 'Irq', 'Low', 'High'].flatMap((When): Row[] => {
    const when = When && `-${When.toLowerCase()}`;
    return [
      [`${Way}Coalesce${When}Sec`, `coalesce.${way}-usecs${when}`, microseconds],
      [`${Way}MaxCoalesced${When}Frames`, `coalesce.${way}-frames${when}`],
    ];
  }),
];

const ROWS: Row[] = [
  ['Alias', 'description'],
  ['MTUBytes', 'mtu', (value) => scaled(value, { '': 1, B: 1, K: 1024 })],
  ['RxMiniBufferSize', 'rings.rx-mini'],
  ['RxJumboBufferSize', 'rings.rx-jumbo'],
  ['OtherChannels', 'channels.other'],
  ['CombinedChannels', 'channels.combined'],
  ['AutoNegotiationFlowControl', 'pause.autoneg', onOrOff],
  ['StatisticsBlockCoalesceSec', 'coalesce.stats-block-usecs', microseconds],
  ['CoalescePacketRateLow', 'coalesce.pkt-rate-low'],
  ['CoalescePacketRateHigh', 'coalesce.pkt-rate-high'],
  ['CoalescePacketRateSampleIntervalSec', 'coalesce.sample-interval', (value) => scaled(value, TIME, 1e6)],
  ...['Rx', 'Tx'].flatMap((way) => eachDirection(way)),
  ...Object.entries(FEATURES).map(([theirs, ours]): Row => [theirs, `features.${ours}`, onOrOff]),
];

export const LINK_KEYS = new Map(ROWS.map(([theirs, path, convert = same]) => [theirs, { path, convert }]));

export const WAKE_LETTERS = new Map(
  Object.entries({
    phy: 'p',
    unicast: 'u',
    multicast: 'm',
    broadcast: 'b',
    arp: 'a',
    magic: 'g',
    secureon: 's',
    off: 'd',
  }),
);

/** `1000baset-full` is the kernel's `1000baseT/Full`. */
export function linkModeName(word: string): string {
  const [, speed, medium = '', duplex] = /^(\d+)base(.+)-(full|half)$/.exec(word) ?? [];
  return speed
    ? `${speed}base${medium.toUpperCase().replaceAll('-', '_')}/${duplex === 'full' ? 'Full' : 'Half'}`
    : word;
}
