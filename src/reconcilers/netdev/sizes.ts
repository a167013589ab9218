/** The length of a netdev's queue, and the largest packets that GSO and GRO build for it. */
import * as z from 'zod/mini';
import { compareNatural, shape, type TypeOf } from '../../base/index.js';
import { configKey } from '../../config/keys.js';
import { MAX_U32, wholeNumber } from '../../config/parse/kit.js';
import { readingOf, type Reconciler } from '../../model/index.js';
import { setOffloadSizes, setTxQueueLength } from '../../rtnetlink/link-settings.js';
import { getLink, type Link } from '../../rtnetlink/links.js';
import { fromLinks, type PortSetting, portSetting } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';

/** GSO_LEGACY_MAX_SIZE and GRO_LEGACY_MAX_SIZE, with which a netdev starts. */
const LEGACY_BYTES = 65536;
/** GRO_MAX_SIZE. */
const MAX_GRO_BYTES = 8 * 65535;

const sizeSchema = shape(() => z.object({ value: z.int(), max: z.optional(z.int()) }));
type Size = TypeOf<typeof sizeSchema>;

type SizeSetting = PortSetting<Size, number>;

interface OwnParts extends Pick<SizeSetting, 'write' | 'paths' | 'wanted' | 'comparing' | 'exported'> {
  since?: string;
  usual: number;
  sizeOf: (link: Link) => Partial<Size>;
}

function sizeSetting(key: string, description: string, { since, usual, sizeOf, ...own }: OwnParts): Reconciler<number> {
  const config = configKey(key, description, () => wholeNumber(0, MAX_U32));
  const defaultOf = ({ max = usual }: Size): number => Math.min(usual, max);
  return portSetting<Size, number>({
    key,
    givenBy: config,
    stages: ['tuning'],
    traits: { tuning: true },
    neverFlaps: true,
    comparing: { mayFollow: true },
    schema: sizeSchema,
    reading: fromLinks((link) => {
      const { value, max } = sizeOf(link);
      return value === undefined ? undefined : { value, ...(max !== undefined && { max }) };
    }),
    capture: ({ reading }) => reading.value,
    innerValue: (state, id) => readingOf<Size>(state.ports[id], key)?.value,
    predict: (value, { reading }) => ({ ...reading, value }),
    fresh: (like) => ({ ...like, value: defaultOf(like) }),
    ...own,
    exported: (observed) =>
      observed.reading.value === defaultOf(observed.reading)
        ? own.exported?.(observed)
        : { settings: { [key]: observed.reading.value } },

    change(value, observed) {
      const { value: current, max = Infinity } = observed.reading;
      if (value === current) return undefined;
      if (value > max) observed.refuse('OUT_OF_RANGE', `${key} ${value} is too large; the port accepts up to ${max}`);
      return { to: value };
    },

    reportUnread(observed) {
      const { state } = observed.context;
      // A value that no file gives under this key is only for a port that has it.
      if (!observed.want.places?.[key]) return;
      const advice = 'if it is simulated, use a snapshot that this release has taken';
      if (since && compareNatural(state.kernelRelease, since) < 0)
        observed.refuse('KERNEL_TOO_OLD', tooOld(state, key, since));
      else observed.refuse('UNSUPPORTED', `${key} is not reported for this port; ${advice}`);
    },
  });
}

export const txqueuelen = sizeSetting('txqueuelen', 'The length of the transmit queue, in packets.', {
  usual: 1000,
  // `identity` writes it for an older undo point, and that is no side effect to put back.
  comparing: { chosen: () => null },
  sizeOf: (link) => ({ value: link.txQueueLength }),
  write: (netlink, packets, { port }) => setTxQueueLength(netlink, port.ifindex, packets),
});

/**
 * The kernel copies a general size of up to 65536 to its IPv4 twin. Here the config implies that, and a write leaves
 * the twin alone, so that each of the two is planned, undone and pruned by itself.
 */
function twins(kind: 'gso' | 'gro', since: string, maxOf: (link: Link) => number | undefined): Reconciler<number>[] {
  const [general, ipv4] = [`${kind}-max-size`, `${kind}-ipv4-max-size`] as const;
  const what = `The largest packet that ${kind.toUpperCase()} builds`;
  return [
    sizeSetting(general, `${what}, in bytes. Up to 65536, it is also the default of ${ipv4}.`, {
      since,
      usual: LEGACY_BYTES,
      sizeOf: (link) => ({ value: link.sizes[general], max: maxOf(link) }),
      write: (netlink, bytes, { port: { ifindex } }) =>
        setOffloadSizes(netlink, ifindex, { [general]: bytes, [ipv4]: getLink(netlink, ifindex)?.sizes[ipv4] }),
    }),
    sizeSetting(ipv4, `${what} for IPv4, in bytes.`, {
      since: '6.3',
      usual: LEGACY_BYTES,
      paths: [ipv4, general],
      wanted: ({ [ipv4]: own, [general]: other }) =>
        (own ?? (Number(other) <= LEGACY_BYTES ? other : undefined)) as number | undefined,
      sizeOf: (link) => ({ value: link.sizes[ipv4], max: maxOf(link) }),
      write: (netlink, bytes, { port }) => setOffloadSizes(netlink, port.ifindex, { [ipv4]: bytes }),
      // Even the default must be said where the general size would imply less.
      exported: ({ port, reading: { value } }) =>
        (readingOf<Size>(port, general)?.value ?? value) < value ? { settings: { [ipv4]: value } } : undefined,
    }),
  ];
}

export const offloadSizeSettings = [
  ...twins('gso', '4.16', (link) => link.sizes['tso-max-size']),
  ...twins('gro', '5.17', () => MAX_GRO_BYTES),
];
