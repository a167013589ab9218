/** The table that gives packets their priority: by DSCP value, or else a default. Its other entries are left alone. */
import { isDeepStrictEqual } from 'node:util';
import type { Flat } from '../../base/index.js';
import { type App, APP_SELECTOR } from '../../dcb/ieee.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { dcbSetting } from './dcb-setting.js';

export interface AppWrite {
  command: 'set' | 'del';
  entry: App;
}

/** To mlxsw, a table with this entry means the same as one without it. */
const IDLE_ENTRY: App = { selector: APP_SELECTOR.ethertype, protocol: 0, priority: 0 };

const add = (entry: App): AppWrite => ({ command: 'set', entry });
const remove = (entry: App): AppWrite => ({ command: 'del', entry });
const isIn = (entries: App[], entry: App): boolean => entries.some((other) => isDeepStrictEqual(other, entry));

export const without = (entries: App[], others: App[]): App[] => entries.filter((entry) => !isIn(others, entry));

/**
 * mlxsw writes the whole table to the chip at each request. New entries go in first, since a port whose table is empty
 * for a moment stops trusting DSCP. It hides the failure of a delete, so an add that changes nothing follows them.
 */
function writesOnSpectrum(present: App[], wanted: App[]): AppWrite[] {
  const removed = without(present, wanted);
  const check = isIn(wanted, IDLE_ENTRY) ? [remove, add] : [add, remove];
  return [
    ...without(wanted, present).map(add),
    ...removed.map(remove),
    ...(removed.length > 0 ? check.map((write) => write(IDLE_ENTRY)) : []),
  ];
}

/**
 * Other drivers hold one priority for each DSCP value. Given a second, ice refuses it, mlx5 drops the first by itself, and
 * the rest clear the value when the first is deleted. So a value that moves is deleted, and then added.
 */
export function writesOnOthers(present: App[], wanted: App[]): AppWrite[] {
  const matchOf = ({ selector, protocol }: App): string => `${selector} ${protocol}`;
  const changed = new Set([...without(wanted, present), ...without(present, wanted)].map(matchOf));
  const steps = [...changed].map((match) => {
    const [from = [], to = []] = [present, wanted].map((entries) => entries.filter((each) => matchOf(each) === match));
    return { growth: to.length - from.length, writes: [...from.map(remove), ...to.map(add)] };
  });
  return steps.sort((a, b) => b.growth - a.growth).flatMap(({ writes }) => writes);
}

const isDscp = ({ selector }: App): boolean => selector === APP_SELECTOR.dscp;
const isDefault = ({ selector, protocol }: App): boolean => selector === APP_SELECTOR.ethertype && protocol === 0;
const wordsIn = (value: Flat[string] = ''): string[] => String(value).split(' ').filter(Boolean);

export function appsOf(values: Flat): App[] {
  const byDscp = wordsIn(values['dscp-prio']).map((pair) => {
    const [protocol = 0, priority = 0] = pair.split(':').map(Number);
    return { selector: APP_SELECTOR.dscp, protocol, priority };
  });
  const defaults = wordsIn(values['default-prio']).map(Number);
  return [...byDscp, ...defaults.map((priority) => ({ selector: APP_SELECTOR.ethertype, protocol: 0, priority }))];
}

export const app = dcbSetting({
  name: 'app',
  defaults: { 'dscp-prio': '', 'default-prio': '' },
  wording: (key, value) => [key, String(value) || 'none'],

  valuesOf({ apps }) {
    const sorted = apps.toSorted((a, b) => a.protocol - b.protocol || a.priority - b.priority);
    const pairs = sorted.filter(isDscp).map(({ protocol, priority }) => `${protocol}:${priority}`);
    const defaults = sorted.filter(isDefault).map(({ priority }) => priority);
    return { 'dscp-prio': pairs.join(' '), 'default-prio': defaults.join(' ') };
  },

  send(change, values, { apps }, { qos }) {
    const present = apps.filter((each) => isDscp(each) || isDefault(each));
    for (const { command, entry } of (qos ? writesOnSpectrum : writesOnOthers)(present, appsOf(values)))
      change({ apps: { app: [entry] } }, command);
  },

  extras(changed, { state, port, reading: { values } }) {
    if (port.kind === 'dsa' && 'dscp-prio' in changed)
      return { notes: ['on a chip with one DSCP table for all its ports, such as a KSZ, this changes them all'] };
    const to = { ...values, ...changed };
    // The check of a delete passes through the default priority, which a rollback must mend if the run is killed there.
    return quirksOfPort(state, port).qos && without(appsOf(values), appsOf(to)).length > 0 ? { from: values, to } : {};
  },

  isExportable(key, value) {
    const matched = appsOf({ [key]: value }).map(({ protocol }) => protocol);
    return new Set(matched).size === matched.length;
  },
});
