/** The table that gives packets their priority: by DSCP value, or else a default. Its other entries are left alone. */
import { isDeepStrictEqual } from 'node:util';
import type { Flat } from '../../config/desired.js';
import { type App, APP_SELECTOR } from '../../dcb/ieee.js';
import { dcbSetting } from './dcb-setting.js';

const isDscp = ({ selector }: App): boolean => selector === APP_SELECTOR.dscp;
const isDefault = ({ selector, protocol }: App): boolean => selector === APP_SELECTOR.ethertype && protocol === 0;
const wordsIn = (value: Flat[string] | undefined): string[] =>
  String(value ?? '')
    .split(' ')
    .filter(Boolean);

export function appsOf(values: Flat): App[] {
  return [
    ...wordsIn(values['dscp-prio']).map((pair) => {
      const [protocol = 0, priority = 0] = pair.split(':').map(Number);
      return { selector: APP_SELECTOR.dscp, protocol, priority };
    }),
    ...wordsIn(values['default-prio']).map((priority) => ({
      selector: APP_SELECTOR.ethertype,
      protocol: 0,
      priority: Number(priority),
    })),
  ];
}

export const app = dcbSetting({
  name: 'app',
  defaults: { 'dscp-prio': '', 'default-prio': '' },
  wording: (key, value) => [key, String(value) || 'none'],

  valuesOf({ apps }) {
    const sorted = apps.toSorted((a, b) => a.protocol - b.protocol || a.priority - b.priority);
    return {
      'dscp-prio': sorted
        .filter(isDscp)
        .map(({ protocol, priority }) => `${protocol}:${priority}`)
        .join(' '),
      'default-prio': sorted
        .filter(isDefault)
        .map(({ priority }) => priority)
        .join(' '),
    };
  },

  /** New entries go in first: a port whose table is empty for a moment stops trusting DSCP. */
  send(change, values, { apps }) {
    const [wanted, present] = [appsOf(values), apps.filter((each) => isDscp(each) || isDefault(each))];
    const notIn = (others: App[]) => (entry: App) => !others.some((other) => isDeepStrictEqual(other, entry));
    const [added, removed] = [wanted.filter(notIn(present)), present.filter(notIn(wanted))];
    if (added.length > 0) change({ apps: { app: added } });
    if (removed.length > 0) change({ apps: { app: removed } }, 'del');
  },

  isExportable(key, value) {
    const matched = appsOf({ [key]: value }).map(({ protocol }) => protocol);
    return new Set(matched).size === matched.length;
  },
});
