/** All that bears on whether one link comes up. */
import type { Settings, SettingsOf } from '../config/keys.js';
import type { Site } from '../ledger/site.js';
import { readingOf, type State } from '../model/index.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import type { fecKey } from '../reconcilers/link/keys.js';
import { modesOf } from '../reconcilers/link/link-modes.js';
import { link } from '../reconcilers/link/link.js';
import type { tunableKeys } from '../reconcilers/tuning/keys.js';
import { exportedOf } from '../tree/exported.js';
import { type CageReport, readCage } from './modules.js';
import { prioritiesOf, type Priority } from './priorities.js';
import { type ShownPort, shownPort } from './show.js';

export interface Diagnosis extends ShownPort {
  /** How often it has gained carrier. */
  carrierUps: number;
  /** Mb/s. Nothing is advertised on a forced link. */
  supportedSpeeds: number[];
  advertisedSpeeds: number[];
  /** As `export` gives them. */
  settings: Settings & SettingsOf<typeof fecKey | typeof tunableKeys.pause | typeof tunableKeys.eee>;
  /** Absent on a port without DCB. */
  priorities?: Priority[];
  /** The kernel's error, for each setting that it would not report. */
  unreadable: Record<string, string>;
  cage: CageReport;
}

export function diagnose(site: Site, state: State, port: Port): Diagnosis {
  const reading = readingOf(port, link.key);
  const modes = modesOf(reading?.supported ?? {});
  const speedsOf = (some: typeof modes): number[] =>
    [...new Set(some.map(({ speedMbps }) => speedMbps))].sort((a, b) => a - b);
  return {
    ...shownPort(state, port),
    carrierUps: port.carrierUps,
    supportedSpeeds: speedsOf(modes),
    advertisedSpeeds: speedsOf(modes.filter(({ name }) => reading?.autoneg && reading.advertised.includes(name))),
    settings: exportedOf(state, 'ports', port.id).settings,
    priorities: prioritiesOf(port),
    unreadable: port.unreadable ?? {},
    cage: readCage(site, state, port.cage),
  };
}
