/** Priority flow control. It is only read, since some drivers refuse pause while it is on. */
import * as z from 'zod/mini';
import { getPfcPriorities } from '../../dcb/pfc.js';
import { quirksOfPort } from '../../model/drivers.js';
import type { Observed, Port } from '../../model/observed.js';
import { readingOf, setReading, type SettingKey } from '../../model/setting-key.js';
import { unless } from '../../netlink/error.js';
import type { Reconciler } from '../kit/contract.js';

/** The reading lists the priorities for which it is on. */
const PFC: SettingKey<number[], never> = 'pfc';

export const pfc: Reconciler<never> = {
  key: PFC,
  scope: 'port',
  forbids: ['pause'],
  schemas: { port: () => z.array(z.int()) },
  steps: {},
  write: () => [],
  predict: () => [],

  read({ netlink }, state) {
    for (const port of Object.values(state.ports)) {
      if (!quirksOfPort(state, port).pfcExcludesPause) continue;
      const priorities = unless('ENODEV', () => getPfcPriorities(netlink, port.name));
      if (priorities) setReading(port, PFC, priorities);
    }
  },
};

export function whyPfcForbidsPause(state: Observed, port: Port): string | undefined {
  const priorities = readingOf(port, PFC) ?? [];
  if (priorities.length === 0 || !quirksOfPort(state, port).pfcExcludesPause) return undefined;
  return `pause cannot be changed while priority flow control (PFC) is on, as it is for priority ${priorities.join(', ')}; remove the key, or turn PFC off with \`dcb pfc set dev PORT prio-pfc all:off\``;
}
