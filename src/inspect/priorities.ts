/** How a port treats each of the eight priorities. */
import { APP_SELECTOR, EIGHT } from '../dcb/ieee.js';
import { readingOf } from '../model/index.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import { app, appsOf } from '../reconcilers/qos/app.js';
import { ets } from '../reconcilers/qos/ets.js';
import { maxrate } from '../reconcilers/qos/maxrate.js';
import { pfc } from '../reconcilers/qos/pfc.js';

/** What the driver lacks is absent. */
export interface Priority {
  priority: number;
  trafficClass?: number;
  /** Of its class: `strict`, `ets`, `cbs` or `vendor`. */
  scheduling?: string;
  /** Its class's share, under `ets`. */
  bandwidthPercent?: number;
  maxRateKbps?: number;
  pfc?: boolean;
  dscp: number[];
  /** Packets that match nothing get this priority. */
  isDefault: boolean;
}

export function prioritiesOf(port: Port): Priority[] | undefined {
  const [classes, lossless, table, rates] = [ets, pfc, app, maxrate].map(({ key }) => readingOf(port, key)?.values);
  if (!classes && !lossless) return undefined;
  const apps = appsOf(table ?? {});
  return EIGHT.map((priority) => {
    const trafficClass = classes && Number(classes[`prio-tc.${priority}`]);
    const scheduling = classes?.[`tc-tsa.${trafficClass}`]?.toString();
    const own = apps.filter((each) => each.priority === priority);
    return {
      priority,
      trafficClass,
      scheduling,
      bandwidthPercent: scheduling === 'ets' ? Number(classes?.[`tc-bw.${trafficClass}`]) : undefined,
      maxRateKbps: Number(rates?.[`tc-maxrate.${trafficClass}`]) || undefined,
      pfc: lossless && lossless[`prio-pfc.${priority}`] === true,
      dscp: own.filter(({ selector }) => selector === APP_SELECTOR.dscp).map(({ protocol }) => protocol),
      isDefault: own.some(({ selector }) => selector === APP_SELECTOR.ethertype),
    };
  });
}
