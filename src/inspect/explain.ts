/** Why a port is to have each of its settings, and what it has now. Nothing is written. */
import { listNames, type Problem, Refusal } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import type { Settings } from '../config/keys.js';
import { forHost } from '../config/load.js';
import { type Defeat, type Provenance, provenanceOf, type Statement } from '../config/merge/provenance.js';
import { planForConfig } from '../engine/plan/plan-config.js';
import { resolve } from '../engine/resolve/resolve.js';
import { imagesOf, QUICKLY_RESTORABLE, RESTORABLE, scopeOfTarget } from '../engine/scope.js';
import { hostNameOf } from '../ledger/host-name.js';
import type { Site } from '../ledger/site.js';
import { note, type State, summarise } from '../model/index.js';
import { PORT_KEYS, spellValue } from '../reconcilers/config.js';
import type { Cage, Port } from '../reconcilers/hardware/nodes.js';
import { cageOf, nameOf, portsOf } from '../reconcilers/hardware/topology.js';
import { reconcilers } from '../reconcilers/index.js';
import { LAYOUT_KEYS, portIdsUnder, SHARED_KEYS } from '../reconcilers/select/cage-claims.js';
import { type Mention, mentionsByCage } from '../reconcilers/select/claims.js';
import { findIds, PortNames } from '../reconcilers/select/port-names.js';
import { doomedCages } from '../reconcilers/split/layout.js';
import { survey } from '../runs/survey.js';
import { exportedOf } from '../tree/exported.js';
import { shownPort } from './show.js';

export interface Source {
  /** As a file would spell it. Absent where the line unsets the key. */
  value?: string;
  file: string;
  line: number;
  entry: string;
  profile?: string;
}

export interface ExplainedSetting {
  key: string;
  /** Absent where no line decides it. */
  winner?: Source;
  beaten: (Source & { why: Defeat })[];
  /** Absent where the port does not report it, or does not exist yet. */
  now?: string;
}

export interface Explanation {
  id: string;
  name: string;
  host: string;
  settings: ExplainedSetting[];
  problems: Problem[];
  notes: Problem[];
}

const CAGE_KEYS: string[] = [...LAYOUT_KEYS, ...SHARED_KEYS];
/** Shown even where no file names them. */
const ALWAYS = ['split', 'speed', 'mtu', 'admin'];

export function explainPort(site: Site, config: Desired, key: string): Explanation {
  const hostName = hostNameOf(site);
  const desired = forHost(config, hostName);
  const { state, readAlso } = survey(site, QUICKLY_RESTORABLE, imagesOf(desired));
  const [id = '', ...others] = findIds(state, [key]);
  const cage = state.cages[cageOf(id)];
  if (!cage || others.length > 0) {
    const names = listNames([id, ...others].map((each) => nameOf(state, each)));
    throw new Refusal('USAGE', `${key} is ${names}; name one port`);
  }
  const { target } = resolve(desired, state);
  readAlso([{ keys: RESTORABLE, under: [cage.id] }, ...scopeOfTarget(state, target)]);
  const mentions = mentionsByCage(desired, new PortNames(state), [], (each) => portIdsUnder(state, target, each));
  const [all, future] = [mentions.get(cage.id) ?? [], portIdsUnder(state, target, cage)];
  const ports = id === cage.id ? portsOf(state, cage) : [state.ports[id] ?? []].flat();
  const name = nameOf(state, id);
  if (ports.length === 0 && id !== cage.id && !future.includes(id)) {
    const made = listNames(future.map((each) => nameOf(state, each)));
    throw new Refusal('NO_SUCH_PORT', `there is no port ${name}, and will be none: the cage is to have ${made}`);
  }
  const claimsOf = (some: readonly Mention[]): Mention['claim'][] => [...new Set(some.map(({ claim }) => claim))];
  const provenance = [
    provenanceOf(claimsOf(all.filter((mention) => mention.id === cage.id)), LAYOUT_KEYS),
    provenanceOf(claimsOf(all), SHARED_KEYS),
    provenanceOf(claimsOf(all.filter((mention) => [cage.id, id].includes(mention.id)))).filter(
      ({ path }) => !CAGE_KEYS.includes(topOf(path)),
    ),
  ].flat();
  const unnamed = ALWAYS.filter((path) => !provenance.some((each) => each.path === path));
  const settings = [...provenance, ...unnamed.map((path): Provenance => ({ path, beaten: [] }))]
    .map((each) => explained(each, presentValue(state, cage, ports, each)))
    .filter(({ winner, beaten, now }) => winner ?? beaten[0] ?? now)
    .sort((a, b) => orderOf(a.key) - orderOf(b.key));

  const { findings } = planForConfig(desired, state, { force: true });
  const own = findings.filter(({ units }) => units.length === 0 || units.includes(cage.id));
  const subports = id === cage.id ? all.filter((mention) => mention.id !== id).map((mention) => mention.name) : [];
  const takenBy = doomedCages(state, target).get(cage.id);
  const remarks = [
    takenBy ? `${name} gets no settings, since the split of ${nameOf(state, takenBy.id)} takes its lanes` : [],
    id !== cage.id && !future.includes(id) ? `${name} goes away when its cage is split as the files ask` : [],
    subports.length > 0
      ? `further entries name ${listNames([...new Set(subports)])}; explain a subport by its own name`
      : [],
  ].flat();
  const notes = remarks.map((message) => note('EXPLAIN', message));
  return {
    ...{ id, name, host: hostName, settings },
    problems: summarise(own, 'problem'),
    notes: summarise([...notes, ...own], 'note'),
  };
}

const topOf = (path: string): string => path.replace(/\..*/s, '');
const orderOf = (path: string): number => [...PORT_KEYS.keys()].indexOf(topOf(path));

function explained({ path, winner, beaten }: Provenance, now: string | undefined): ExplainedSetting {
  const sourceOf = ({ settings, place, entry, profile }: Statement): Source => ({
    value: settings && spellValue(settings, path),
    ...place,
    entry,
    profile,
  });
  return {
    key: path,
    winner: winner && sourceOf(winner),
    beaten: beaten.map((loser) => ({ ...sourceOf(loser), why: loser.why })),
    now,
  };
}

/** Of a cage whose ports differ, each value once. */
function presentValue(state: State, cage: Cage, ports: Port[], provenance: Provenance): string | undefined {
  const { path, winner, beaten } = provenance;
  const named = winner?.settings ?? beaten[0]?.settings ?? {};
  const values = CAGE_KEYS.includes(topOf(path))
    ? [spellValue({ absent: cage.split === 0, ...exportedOf(state, 'cages', cage.id).settings }, path)]
    : ports.map((port) => valueOnPort(state, port, path, named));
  return [...new Set(values.filter((value) => value !== undefined))].join(' or ') || undefined;
}

/** An export leaves out defaults and results, so those come from the setting's own reading. */
function valueOnPort(state: State, port: Port, path: string, named: Settings): string | undefined {
  const { speed, lanes, autoneg, description } = shownPort(state, port);
  const { settings } = exportedOf(state, 'ports', port.id);
  const exported = spellValue({ speed, lanes, autoneg, description, ...settings }, path);
  if (exported !== undefined) return exported;
  const usual = reconcilers.find(({ key }) => key === path)?.config?.innerValue?.(state, port.id, '');
  if (usual !== undefined) return spellValue({ [path]: usual }, path);
  const [key, inner] = [topOf(path), path.slice(topOf(path).length + 1)];
  for (const reconciler of reconcilers.filter(({ kind, traits }) => kind === 'ports' && traits?.keyed)) {
    const [own] = Object.keys(reconciler.config?.wanted(named, {})?.value ?? {});
    if (own === undefined) continue;
    const captured = reconciler.capture?.(state, port.id) as Record<string, unknown> | null | undefined;
    const value = reconciler.config?.innerValue?.(state, port.id, own) ?? captured?.[own];
    return value === undefined ? undefined : spellValue({ [key]: { [inner]: value } }, path);
  }
  return undefined;
}
