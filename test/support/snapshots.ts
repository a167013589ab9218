/** Small machines, as snapshots in the released format. They do not follow the product's own models as those grow. */
import { readFileSync } from 'node:fs';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the format is JSON, and not the product's types
export type Json = any;

export const SWITCHES = ['leaf100', 'spine400', 'sn2700', 'sn4700'] as const;

/** The first four cages of a built-in switch. The fourth is up and has no link, so it stays dark. */
export function smallSwitch(model: (typeof SWITCHES)[number]): Json {
  const snapshot = JSON.parse(readFileSync(new URL(`samples/${model}.json`, import.meta.url), 'utf8'));
  const dark = portNamed(snapshot, 'swp4');
  dark.settings.admin = 'up';
  dark.downReason = 'No cable';
  return snapshot;
}

export function portNamed({ state }: Json, name: string): Json {
  return Object.values<Json>(state.ports).find((port) => port.name === name);
}

const MODES = { '1000baseKX/Full': 17, '10000baseKR/Full': 19, '25000baseCR/Full': 31 };
const FEATURES = ['rx-gro', 'rx-checksum', 'tx-scatter-gather', 'tx-generic-segmentation'];

/** One reading of each setting that a card has and a switch lacks. */
export const cardTuning = (): Json => ({
  fec: { configured: [], auto: true },
  rings: { values: { rx: 256, tx: 256 }, maxima: { rx: 4096, tx: 4096 } },
  channels: { values: { combined: 4 }, maxima: { combined: 16 } },
  coalesce: { values: { 'rx-usecs': 50, 'tx-usecs': 50, 'adaptive-rx': false }, maxima: {} },
  eee: { values: { eee: false, 'tx-lpi': false, 'tx-timer': 0 }, maxima: {} },
  wol: { supported: 'pg', enabled: '' },
  'private-flags': { 'legacy-rx': false, 'link-down-on-close': true },
  features: { changeable: [...FEATURES, 'rx-all'], wanted: FEATURES, active: FEATURES, fixed: ['rx-lro'] },
});

export interface Netdev {
  driver?: string;
  up?: boolean;
  mtu?: number;
  /** Readings in place of the usual ones. */
  settings?: Json;
  /** Makes it a DSA user port of the netdev with this name. */
  conduit?: string;
}

/** A machine without devlink. */
export function server(netdevs: Record<string, Netdev>): Json {
  const idOf = (name: string) => `netdev:${name}`;
  const ports = Object.entries(netdevs).map(([name, netdev], index) => {
    const { driver = 'labcard', up = false, mtu = 1500, settings, conduit } = netdev;
    const users = Object.keys(netdevs).filter((other) => netdevs[other].conduit === name);
    const link = { autoneg: true, supported: MODES, advertised: Object.keys(MODES) };
    return {
      ...{ id: idOf(name), cage: idOf(name), name, altnames: [], ifindex: index + 2, driver },
      ...{ carrier: up, carrierUps: Number(up), usage: { uppers: [], addresses: [] } },
      ...(conduit && { kind: 'dsa', conduit: idOf(conduit) }),
      ...(users.length > 0 && { userPorts: users.map(idOf) }),
      settings: {
        link: up ? { ...link, speed: 25_000, duplex: 'full' } : link,
        pause: { values: { autoneg: false, rx: false, tx: false }, maxima: {} },
        mtu: { bytes: mtu, min: 68, max: 9500 },
        description: '',
        membership: 'none',
        admin: up ? 'up' : 'down',
        ...(!conduit && cardTuning()),
        ...settings,
      },
    };
  });
  const state = {
    ...{ bootId: 'simulated', kernelRelease: '6.12.0', kernelLacks: [], devices: {} },
    cages: Object.fromEntries(ports.map(({ id }) => [id, { id, split: 1, settings: {} }])),
    ports: Object.fromEntries(ports.map((port) => [port.id, port])),
    ...{ stacked: [], images: {}, records: {} },
  };
  return { format_version: 2, kind: 'snapshot', host: 'server', state };
}

/** Puts the port into a bridge, a bond or a VRF, which is made if it is new. */
export function enslave(snapshot: Json, name: string, master: string, kind: string): void {
  const { stacked } = snapshot.state;
  if (!stacked.some((each: Json) => each.name === master))
    stacked.push({ ifindex: 500 + stacked.length, name: master, kind, mtu: kind === 'vrf' ? 65_575 : 1500 });
  const port = portNamed(snapshot, name);
  port.settings.membership = { master, kind, order: 1, options: {}, vlans: [] };
  port.usage.master = master;
}
