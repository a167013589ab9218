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

/** By netdev. A value that no wish can lead to reads as NaN. */
export async function readPortQos(lab: Lab, names: string[]): Promise<Record<string, PortQos>> {
  if (names.length === 0) return {};
  const shows = names.flatMap((name) => ['pfc', 'ets', 'app', 'maxrate'].map((part) => `${part} show dev ${name}`));
  const text = await lab.sh(`dcb -jN -b - <<< '${shows.join('\n')}'
    echo; exec devlink -n -b - <<< $'port show\\nsb tc bind show'`);
  const parts = JSON.parse(`[${text.slice(0, text.lastIndexOf('}') + 1).replace(/}\s*{/g, '},{')}]`);
  const entries = names.map((name, index) => {
    const [pfc, ets, app, maxrate] = parts.slice(index * 4);
    const [share, table, rate] = [ets.tc_bw[3], app.dscp_prio ?? [], maxrate.tc_maxrate[3]];
    const isWhole = ets.prio_tc[3] === (share && 3) && ets.tc_tsa[3] === (share ? 'ets' : 'strict');
    const port = new RegExp(`^(\\S+): .*netdev ${name} `, 'm').exec(text)?.[1];
    const threshold = new RegExp(`^${port}: sb 0 tc 3 type ingress pool 0 threshold (\\d+)`, 'm').exec(text)?.[1];
    const qos = {
      pfc: pfc.prio_pfc[3],
      share: isWhole ? share : NaN,
      dscp: table.length > 1 ? NaN : (table[0]?.[0] ?? 0),
      rateLimit: rate === UNLIMITED ? 0 : rate,
      threshold: Number(threshold),
    };
    return [name, qos];
  });
  return Object.fromEntries(entries);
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
