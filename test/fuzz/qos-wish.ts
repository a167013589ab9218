/** Random QoS for mlxsw: its keys in a config, its stock commands, and how `dcb` and `devlink` show it. */
import fc from 'fast-check';
import type { Lab } from '../support/index.js';
import { maybe } from './maybe.js';
import type { Model } from './switches.js';

/** Each field stands for one key, on priority or class 3. */
export interface PortQos {
  pfc: boolean;
  /** The share of class 3; class 0 has the rest. With 0, all classes are strict. */
  share: number;
  /** The one entry of the DSCP table, or 0. */
  dscp: number;
  /** In kb/s, or 0. */
  rateLimit: number;
  threshold: number;
}

export interface DeviceQos {
  poolSize: number;
  policerRate: number;
  /** Of `/kvd/linear/singles`, which only an SN2700 has. */
  singles?: number;
}

export const FRESH_PORT_QOS: PortQos = { pfc: false, share: 0, dscp: 0, rateLimit: 0, threshold: 3 };
const UNLIMITED = 2 ** 31 - 1;

export function freshDeviceQos(model: Model): DeviceQos {
  return { poolSize: 0, policerRate: 10_240, ...(model === 'sn2700' && { singles: 16_384 }) };
}

export const portQosWishes: fc.Arbitrary<Partial<PortQos>> = fc.record({
  pfc: maybe(true, true, false),
  share: maybe(0, 30, 60),
  dscp: maybe(0, 26, 48),
  rateLimit: maybe(0, 8_000_000),
  threshold: maybe(3, 5, 11),
});

/** The pool sizes are whole cells on both chips. */
export const deviceQosWishes: fc.Arbitrary<Partial<DeviceQos>> = fc.record({
  poolSize: maybe(undefined, 2_880_000, 5_760_000),
  policerRate: maybe(undefined, 500, 10_240),
  singles: maybe(8192),
});

const ifGiven = <Value, Result>(value: Value | undefined, make: (value: Value) => Result) =>
  value === undefined ? undefined : make(value);
const unlessEmpty = (keys: object) => (Object.values(keys).some(Boolean) ? keys : undefined);

export function portQosKeys({ pfc, share, dscp, rateLimit, threshold }: Partial<PortQos>): object {
  const dcb = {
    pfc: ifGiven(pfc, (on) => ({ 'prio-pfc': { 3: on } })),
    ets: ifGiven(share, (percent) => ({
      'prio-tc': { 3: percent && 3 },
      'tc-tsa': percent ? { 0: 'ets', 3: 'ets' } : { all: 'strict' },
      'tc-bw': { 0: percent && 100 - percent, 3: percent },
    })),
    app: ifGiven(dscp, (value) => ({ 'dscp-prio': value ? { [value]: 3 } : {} })),
    maxrate: ifGiven(rateLimit, (kbps) => ({ 'tc-maxrate': { 3: kbps ? `${kbps / 1000}M` : 'unlimited' } })),
  };
  return { dcb: unlessEmpty(dcb), 'shared-buffer': ifGiven(threshold, (th) => ({ ingress: { 3: { th } } })) };
}

export function deviceQosKeys({ poolSize, policerRate, singles }: Partial<DeviceQos>): object {
  return {
    pools: ifGiven(poolSize, (size) => ({ 1: { size } })),
    'trap-policers': ifGiven(policerRate, (rate) => ({ 1: { rate } })),
    resources: ifGiven(singles, (size) => ({ '/kvd/linear/singles': size })),
  };
}

/** For a new port. Debian's `dcb` hands the kernel its bytes per second as kb/s. */
export function portQosCommands(name: string, { pfc, share, dscp, rateLimit, threshold }: Partial<PortQos>): string[] {
  return [
    share && `dcb ets set dev ${name} prio-tc 3:3 tc-tsa 0:ets 3:ets tc-bw 0:${100 - share} 3:${share}`,
    pfc && `dcb pfc set dev ${name} prio-pfc 3:on`,
    dscp && `dcb app add dev ${name} dscp-prio ${dscp}:3`,
    rateLimit && `dcb maxrate set dev ${name} tc-maxrate 3:${rateLimit * 8}bit`,
    threshold && `devlink sb tc bind set ${name} tc 3 type ingress pool 0 th ${threshold}`,
  ].filter((command) => typeof command === 'string');
}

export function deviceQosCommands(model: Model, { poolSize, policerRate }: Partial<DeviceQos>): string[] {
  const [handle, type] = [`platform/${model}.0`, model === 'sn2700' ? 'dynamic' : 'static'];
  return [
    poolSize && `devlink sb pool set ${handle} pool 1 size ${poolSize} thtype ${type}`,
    policerRate && `devlink trap policer set ${handle} policer 1 rate ${policerRate}`,
  ].filter((command) => typeof command === 'string');
}

/** The command that shows each field, and the field's value in its output. One that no wish can lead to is NaN. */
const READERS: Record<keyof PortQos, [command: (name: string) => string, value: (shown) => number | boolean]> = {
  pfc: [(name) => `dcb -jN pfc show dev ${name}`, (shown) => shown.prio_pfc[3]],
  share: [
    (name) => `dcb -jN ets show dev ${name}`,
    ({ prio_tc: classes, tc_tsa: algorithms, tc_bw: shares }) =>
      classes[3] === (shares[3] && 3) && algorithms[3] === (shares[3] ? 'ets' : 'strict') ? shares[3] : NaN,
  ],
  dscp: [
    (name) => `dcb -jN app show dev ${name}`,
    ({ dscp_prio: table = [] }) => (table.length > 1 ? NaN : (table[0]?.[0] ?? 0)),
  ],
  rateLimit: [(name) => `dcb -jN maxrate show dev ${name}`, ({ tc_maxrate: rates }) => rates[3] % UNLIMITED],
  threshold: [
    (name) => `devlink -j sb tc bind show ${name} tc 3 type ingress`,
    ({ tc_bind: byPort }) => Object.values(byPort)[0][0].threshold,
  ],
};

/** Each field takes a process, so only those are read that a wish moves from their default. */
export async function readPortQos(lab: Lab, name: string, wishes: Partial<PortQos>[]): Promise<PortQos> {
  const isMoved = (field: string) =>
    wishes.some((wish) => (wish[field] ?? FRESH_PORT_QOS[field]) !== FRESH_PORT_QOS[field]);
  const readers = Object.entries(READERS).filter(([field]) => isMoved(field));
  if (readers.length === 0) return FRESH_PORT_QOS;
  const lines = (await lab.sh(readers.map(([, [command]]) => command(name)).join('\n'))).split('\n');
  const values = readers.map(([field, [, valueOf]], index) => [field, valueOf(JSON.parse(lines[index]))]);
  return { ...FRESH_PORT_QOS, ...Object.fromEntries(values) };
}

export async function readDeviceQos(lab: Lab, model: Model): Promise<DeviceQos> {
  const shows = ['sb pool show', 'trap policer show', `resource show platform/${model}.0`];
  const { stdout } = await lab.trySh(`exec devlink -n -f -b - <<< '${shows.join('\n')}'`);
  const number = (pattern: RegExp) => Number(pattern.exec(stdout)?.[1]);
  return {
    poolSize: number(/pool 1 type ingress size (\d+)/),
    policerRate: number(/policer 1 rate (\d+)/),
    ...(model === 'sn2700' && { singles: number(/name singles size (\d+) (?!size_new)/) }),
  };
}
