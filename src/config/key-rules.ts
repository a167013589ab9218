/** How the keys of a port bear on each other: which inherited ones a stronger entry drops, and which contradict. */
import { under } from '../base/flat.js';
import type { PortSettings } from './desired.js';
import { formatSpeed } from '../reconcilers/link/speed.js';

type Key = keyof PortSettings;

const LINK_KEYS = new Set<string>(['speed', 'lanes', 'autoneg', 'duplex', 'advertise'] satisfies Key[]);

/** Whether an entry's `key` is dropped by a stronger entry that does not give that key itself. */
export function drops(stronger: PortSettings, key: string, weaker: PortSettings): boolean {
  if (key === 'absent') return stronger.split !== undefined;
  if (key === 'split') return stronger.absent === true && weaker.split !== 1;
  if (!LINK_KEYS.has(key)) return false;
  if (stronger.speed === 'auto' || stronger.advertise) return true;
  if (stronger.speed !== undefined && (key === 'lanes' || key === 'advertise')) return true;
  // Both are ways of turning autoneg on, which the stronger entry overrules.
  return stronger.autoneg === false && (key === 'advertise' || (key === 'speed' && weaker.speed === 'auto'));
}

export interface Contradiction {
  keys: [Key, Key];
  /** The key without which the rest can stand. */
  atFault?: Key;
  message: string;
}

export function contradictions({
  speed,
  autoneg,
  advertise,
  split = 1,
  absent,
  pause,
  dcb = {},
}: PortSettings): Contradiction[] {
  const found: Contradiction[] = [];
  if (speed === 'auto' && autoneg === false) {
    found.push({
      keys: ['speed', 'autoneg'],
      message: '"speed: auto" contradicts "autoneg: off"; give a speed to force, or drop one',
    });
  }
  if (advertise && autoneg === false) {
    found.push({
      keys: ['advertise', 'autoneg'],
      message: '"advertise" contradicts "autoneg: off"; give a speed to force, or drop one',
    });
  }
  if (advertise && speed !== undefined) {
    const shown = speed === 'auto' ? speed : formatSpeed(speed);
    found.push({
      keys: ['advertise', 'speed'],
      message: `"advertise" contradicts "speed: ${shown}"; keep one of them`,
    });
  }
  if (absent && split > 1) {
    found.push({
      keys: ['absent', 'split'],
      message: `"absent: true" contradicts "split: ${split}"; keep one of them`,
    });
  }
  if ((pause?.rx || pause?.tx) && Object.values(under(dcb, 'pfc.prio-pfc')).includes(true)) {
    found.push({
      keys: ['pause', 'dcb'],
      atFault: 'dcb',
      message:
        '"pause" contradicts "dcb.pfc": a port has pause or PFC, not both; set "pause: { rx: off, tx: off }", or turn PFC off',
    });
  }
  return found;
}
