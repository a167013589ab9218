/** From the entries under `ports` to wants, for the ports that each cage will have once it is split as asked. */
import { ensure, listNames } from '../../base/index.js';
import { isSelector, type PortEntry } from '../../config/desired.js';
import { type Claim, mergeClaims } from '../../config/merge/precedence.js';
import { type Claims, type Finding, note, problem, type State, type Target, wantOf } from '../../model/index.js';
import type { Cage, CageId, PortId } from '../hardware/nodes.js';
import { nameOf, portsOf } from '../hardware/topology.js';
import { ABSENT, doomedCages, keepsSplit, portIdsAt, possibleCounts, SPLIT, wantedCount } from '../split/layout.js';
import { awaitsPorts, splitQuirks } from '../split/waiting-split.js';
import { absentSubport, overrulesAbsence, settingsOfRemoved, splitPassedOver } from './absence.js';
import { isOptional, type Mention, mentionsByCage } from './claims.js';
import { PortNames } from './port-names.js';

/** The config keys that decide which ports a cage has. Only an entry for the cage itself may give them. */
export const LAYOUT_KEYS = ['split', 'absent'];
/** The other keys that belong to the cage. They may stand under any of its subports. */
export const SHARED_KEYS = ['module'];

function anyGives(claims: readonly Claim[], keys: readonly string[]): boolean {
  return claims.some(({ entry }) => keys.some((key) => entry.settings[key] !== undefined));
}

/** Whether the cage gets the count that is wanted. A split that is refused, or must wait, leaves the present ports. */
function splitsAsWanted(state: State, layout: Target, cage: Cage): boolean {
  const count = wantedCount(layout, cage.id);
  return (
    count !== undefined && !splitQuirks(state, cage.id).splitWaitsFor && possibleCounts(state, cage).includes(count)
  );
}

/** The ports that a cage has once it is split as the target asks. */
export function portIdsUnder(state: State, layout: Target, cage: Cage): PortId[] {
  const count = splitsAsWanted(state, layout, cage) ? wantedCount(layout, cage.id) : undefined;
  return portIdsAt(cage.id, count ?? Math.max(cage.split, 1));
}

export function claimCages(all: Claims): void {
  const { desired, state, findings } = all;
  const names = new PortNames(state, all.earlier);
  const selects = desired.ports.some(isSelector);
  let byCage = mentionsByCage(desired, names, selects ? [] : findings);
  for (const [id, mentions] of byCage) {
    const claims = mentions.filter(({ claim }) => !claim.viaSubport).map(({ claim }) => claim);
    if (anyGives(claims, LAYOUT_KEYS) && (state.cages[id] || awaitsPorts(state, all.target, id))) {
      const merged = mergeClaims(claims, LAYOUT_KEYS);
      const settings = { ...merged.settings, absent: merged.settings.absent && !overrulesAbsence(mentions) };
      all.want('cages', id, { ...merged, settings }, ({ key }) => key === SPLIT);
    }
  }
  const layout = all.layout();
  // Only now is it known which subports there will be to find.
  if (selects) byCage = mentionsByCage(desired, names, findings, (cage) => portIdsUnder(state, layout, cage));
  const doomed = doomedCages(state, layout);
  const missing = new Map<PortEntry, string[]>();
  for (const [id, mentions] of byCage) {
    const [cage, takenBy, waiting] = [state.cages[id], doomed.get(id), awaitedSplit(state, layout, id, mentions)];
    if (waiting) findings.push(waiting);
    else if (cage && takenBy) {
      const refusals = settingsOfRemoved(state, cage, mentions, takenBy);
      findings.push(...(refusals.length > 0 ? refusals : splitPassedOver(state, all.target, cage, takenBy)));
    } else if (cage) claimCage(all, cage, mentions, layout);
    else {
      for (const { claim, name } of mentions.filter((mention) => !isOptional(mention.claim.entry)))
        ensure(missing, claim.entry, () => []).push(name);
    }
  }
  for (const [{ key, place }, unknown] of missing)
    findings.push(problem('NO_SUCH_PORT', names.whyNotFound(key, unknown), { place }));
}

function awaitedSplit(state: State, layout: Target, id: CageId, mentions: Mention[]): Finding | undefined {
  const [cage, { splitRemovesPorts, splitWaitsFor }] = [state.cages[id], splitQuirks(state, id)];
  if (!awaitsPorts(state, layout, id) && !(splitRemovesPorts && cage && !keepsSplit(layout, cage))) return undefined;
  const message = `its settings are applied once the split has taken effect, after the ${splitWaitsFor}`;
  const place = mentions[0]?.claim.entry.place;
  return { ...note('AWAITS_SPLIT', message, { name: nameOf(state, id), place, units: [id] }), postpones: true };
}

function claimCage(all: Claims, cage: Cage, mentions: Mention[], layout: Target): void {
  const [{ state, findings }, { id }] = [all, cage];
  if (wantOf(all.target, SPLIT, id)?.value === ABSENT) return;
  const [count, ports] = [wantedCount(layout, id), portIdsUnder(state, layout, cage)];
  const reachesPort = mentions.filter((mention) => mention.id === id || ports.includes(mention.id));
  const isSettled = count === undefined || splitsAsWanted(state, layout, cage);
  const strays = mentions.filter((each) => isSettled && !reachesPort.includes(each) && !each.claim.entry.optional);
  // A later file's split also does away with the subports that an earlier file names.
  const splitSince = Math.max(...mentions.map(({ claim: { entry } }) => (entry.settings.split ? entry.layer : -1)));
  for (const { name, claim } of strays.filter((stray) => stray.claim.entry.layer >= splitSince)) {
    const made = listNames(ports.map((port) => nameOf(state, port)));
    const message = `there is no port ${name}: ${nameOf(state, id)} ${count === undefined ? `has ${made}; set its "split"` : `will have ${made}`}`;
    findings.push(problem('NO_SUCH_SUBPORT', message, { place: claim.entry.place, units: [id] }));
  }
  const onCage = [...new Set(reachesPort.map(({ claim }) => claim))];
  if (anyGives(onCage, SHARED_KEYS))
    all.want('cages', id, mergeClaims(onCage, SHARED_KEYS), ({ key }) => key !== SPLIT);
  if (cage.elsewhere && portsOf(state, cage).length === 0 && keepsSplit(layout, cage)) {
    const message = `${nameOf(state, id)} has no netdev here; it may be in another network namespace`;
    return void findings.push(problem('NO_NETDEV', message, { place: mentions[0]?.claim.entry.place, units: [id] }));
  }
  for (const port of ports) {
    const own = reachesPort.filter((mention) => mention.id === id || mention.id === port);
    const leftAlone = absentSubport(own, id);
    if (leftAlone) findings.push(leftAlone);
    else if (own.length > 0) all.want('ports', port, mergeClaims(own.map(({ claim }) => claim)));
  }
}
