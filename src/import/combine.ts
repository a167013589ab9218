/** The ports of all imported files as one set that agrees with itself. */
import { formatPlace, isEmpty, parseSubport, type Problem } from '../base/index.js';
import { layOver } from '../config/merge/precedence.js';
import { PORT_KEYS } from '../reconcilers/config.js';
import type { ImportedPort } from './kit/import-file.js';

type Ports = Map<string, ImportedPort>;

function mergeByName(ports: readonly ImportedPort[], notes: Problem[]): Ports {
  const merged: Ports = new Map();
  for (const port of ports) {
    const earlier = merged.get(port.name);
    const current = earlier ? { ...earlier, ...layOver(PORT_KEYS, earlier, port) } : port;
    merged.set(port.name, current);
    for (const [key, value] of Object.entries(earlier?.settings ?? {})) {
      if (JSON.stringify(value) === JSON.stringify(current.settings[key])) continue;
      const message = `${port.name}: "${key}" gives way to ${formatPlace(port.places[key] ?? port.place)}`;
      notes.push({ code: 'OVERRIDDEN', message, place: earlier?.places[key] });
    }
  }
  return merged;
}

/** Why there is no such netdev, given what the splits say. */
function whyMissing(name: string, cages: Ports): string | undefined {
  const subport = parseSubport(name);
  const cage = cages.get(subport?.cage ?? name);
  if (!cage) return undefined;
  const { absent, split = 1 } = cage.settings;
  const where = formatPlace(cage.place);
  if (absent) return `${where} disables ${cage.name}`;
  if (subport ? split > 1 && subport.subport < split : split === 1) return undefined;
  return `${where} ${split === 1 ? `does not split ${cage.name}` : `splits ${cage.name} in ${split}`}`;
}

/** A forced speed already means autoneg off and full duplex, and `auto` means autoneg on. */
function withoutImplied(port: ImportedPort): ImportedPort {
  const settings = { ...port.settings };
  if ((settings.speed === 'auto' || settings.advertise) && settings.autoneg) delete settings.autoneg;
  if (typeof settings.speed === 'number') {
    if (settings.autoneg === false) delete settings.autoneg;
    if (settings.duplex === 'full') delete settings.duplex;
  }
  return { ...port, settings };
}

/** Settings that all of a cage's subports share are said once, on the cage. */
function hoistSubports(ports: Ports): void {
  for (const cage of [...ports.values()]) {
    const { split = 1 } = cage.settings;
    const subports = Array.from({ length: split > 1 ? split : 0 }, (_, index) => ports.get(`${cage.name}s${index}`));
    const [first] = subports;
    const shared = JSON.stringify(first?.settings);
    if (!first || subports.some((each) => JSON.stringify(each?.settings) !== shared)) continue;
    ports.set(cage.name, withoutImplied({ ...cage, ...layOver(PORT_KEYS, cage, first) }));
    for (const each of subports) if (each) ports.delete(each.name);
  }
}

function noteMissingSpeed({ name, settings, places }: ImportedPort, ports: Ports, notes: Problem[]): void {
  const cage = ports.get(parseSubport(name)?.cage ?? name);
  if (settings.autoneg !== false || (settings.speed ?? cage?.settings.speed) !== undefined) return;
  const message = `${name}: autoneg is off, but no speed is given; add "speed", or a plan refuses a port that negotiates now`;
  notes.push({ code: 'SPEED_MISSING', message, place: places.autoneg });
}

/** Later ports beat earlier ones of the same name, except that what sets a cage's split lies under all else. */
export function combine(all: readonly ImportedPort[], notes: Problem[]): ImportedPort[] {
  const setsCage = ({ settings }: ImportedPort): boolean => settings.split !== undefined || settings.absent === true;
  const cages = mergeByName(all.filter(setsCage), notes);
  const unknownSplits = new Set<string>();
  const existing = all.filter((port) => {
    if (setsCage(port) || isEmpty(port.settings)) return false;
    const { name, place } = port;
    const missing = whyMissing(name, cages);
    if (missing !== undefined) notes.push({ code: 'NOT_CARRIED', message: `${name} is left out: ${missing}`, place });
    const cage = parseSubport(name)?.cage;
    if (cage !== undefined && !cages.has(cage) && !unknownSplits.has(cage)) {
      unknownSplits.add(cage);
      const message = `no file says how ${cage} is split; import ports.conf too, or add "split"`;
      notes.push({ code: 'SPLIT_UNKNOWN', message, place });
    }
    return missing === undefined;
  });
  const merged = mergeByName([...cages.values(), ...existing], notes);
  const ports: Ports = new Map([...merged].map(([name, port]) => [name, withoutImplied(port)]));
  hoistSubports(ports);
  for (const port of ports.values()) noteMissingSpeed(port, ports, notes);
  return [...ports.values()];
}
