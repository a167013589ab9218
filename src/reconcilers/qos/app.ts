/** The table that gives packets their priority: by DSCP value, or else a default. Its other entries are left alone. */
import type { Flat } from '../../base/flat.js';
import { type App, APP_SELECTOR } from '../../dcb/ieee.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { without, writesOnOthers, writesOnSpectrum } from './app-writes.js';
import { dcbSetting } from './dcb-setting.js';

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
