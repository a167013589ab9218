/** From the entries of a config to a target for this machine's ports, as they will be once it is split as asked. */
import type { Places } from '../../base/problem.js';
import { type Desired, isSelector, type PortEntry } from '../../config/desired.js';
import type { Settings } from '../../config/keys.js';
import { type Claim, mergeClaims, type Merged } from '../../config/merge/precedence.js';
import type { Finding } from '../../model/finding.js';
import type { Reconciler } from '../../model/reconciler.js';
import type { Cage, CageId, PortId, State } from '../../model/state.js';
import { filterTarget, setWant, type Target, type Want } from '../../model/target.js';
import { nameOf, portsOf } from '../../reconcilers/hardware/topology.js';
import { reconcilers } from '../../reconcilers/index.js';
import {
  awaitsPorts,
  doomedCages,
  isMarkedAbsent,
  LAYOUT_KEYS,
  portIdsAt,
  possibleCounts,
  shapesLayout,
  SHARED_KEYS,
  splitQuirks,
  wantedCount,
} from '../../reconcilers/lifecycle.js';
import {
  absentSubport,
  overrulesAbsence,
  settingsOfRemoved,
  splitPassedOver,
} from '../../reconcilers/select/absence.js';
import { isOptional, type Mention, mentionsByCage } from '../../reconcilers/select/claims.js';
import { deviceSettings } from '../../reconcilers/select/device-claims.js';
import { PortNames } from '../../reconcilers/select/port-names.js';
import { asFinding, asSettingFinding, listNames } from '../findings.js';

export interface Resolution {
  target: Target;
  findings: Finding[];
  mentions: ReadonlyMap<CageId, readonly Mention[]>;
}

export interface ResolveOptions {
  skipFirmware?: boolean;
  /** Adds what the run wants beyond the files, which may change the splits that the files' ports depend on. */
  underlay?: (target: Target) => void;
  /** The state before an interrupted run. */
  earlier?: State;
}

export function resolve(desired: Desired, state: State, options: ResolveOptions = {}): Resolution {
  return new Resolver(state, options).resolve(desired);
}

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

interface ReconcilerWant {
  reconciler: Reconciler;
  want: Want;
}

class Resolver {
  readonly #target: Target = {};
  readonly #findings: Finding[] = [];
  readonly #names: PortNames;
  readonly #wantsBySettings = new Map<object, ReconcilerWant[]>();
  readonly #missing = new Map<PortEntry, string[]>();

  constructor(
    readonly state: State,
    readonly options: ResolveOptions,
  ) {
    this.#names = new PortNames(state, options.earlier);
  }

  resolve(desired: Desired): Resolution {
    const { state } = this;
    this.#findings.push(...desired.problems.map((problem) => asFinding(problem)));
    for (const [id, merged] of deviceSettings(desired, state, this.#findings)) this.#want('device', id, id, merged);

    const selects = desired.ports.some(isSelector);
    let byCage = mentionsByCage(desired, this.#names, selects ? [] : this.#findings);
    for (const [id, mentions] of byCage) {
      const claims = mentions.filter(({ claim }) => !claim.viaSubport).map(({ claim }) => claim);
      if (anyGives(claims, LAYOUT_KEYS) && (state.cages[id] || awaitsPorts(state, this.#target, id))) {
        const merged = mergeClaims(claims, LAYOUT_KEYS);
        const settings = { ...merged.settings, absent: merged.settings.absent && !overrulesAbsence(mentions) };
        this.#want('cage', id, id, { ...merged, settings }, ({ key }) => shapesLayout(key));
      }
    }

    const layout = filterTarget(this.#target);
    this.options.underlay?.(layout);
    // Only now is it known which subports there will be to find.
    if (selects)
      byCage = mentionsByCage(desired, this.#names, this.#findings, (cage) => portIdsUnder(state, layout, cage));
    const doomed = doomedCages(state, layout);
    for (const [id, mentions] of byCage) this.#resolveCage(id, mentions, layout, doomed.get(id));
    for (const [{ key, place }, names] of this.#missing) {
      this.#findings.push(asFinding({ code: 'NO_SUCH_PORT', message: this.#names.whyNotFound(key, names), place }));
    }
    return { target: this.#target, findings: this.#findings, mentions: byCage };
  }

  #resolveCage(id: CageId, mentions: Mention[], layout: Target, takenBy: Cage | undefined): void {
    const { state } = this;
    const cage = state.cages[id];
    const count = wantedCount(layout, id);
    const { splitRemovesPorts, splitWaitsFor } = splitQuirks(state, id);
    if (awaitsPorts(state, layout, id) || (splitRemovesPorts && cage && (count ?? cage.split) !== cage.split)) {
      const message = `its settings are applied once the split has taken effect, after the ${splitWaitsFor}`;
      const place = mentions[0]?.claim.entry.place;
      return void this.#findings.push({
        severity: 'note',
        code: 'AWAITS_SPLIT',
        name: nameOf(state, id),
        message,
        place,
        units: [id],
      });
    }
    if (!cage) {
      for (const { claim, name } of mentions.filter((mention) => !isOptional(mention.claim.entry))) {
        if (!this.#missing.get(claim.entry)?.push(name)) this.#missing.set(claim.entry, [name]);
      }
      return;
    }
    if (takenBy) {
      const refusals = settingsOfRemoved(state, cage, mentions, takenBy);
      this.#findings.push(...(refusals.length > 0 ? refusals : splitPassedOver(state, this.#target, cage, takenBy)));
      return;
    }
    if (isMarkedAbsent(this.#target, id)) return;

    const ports = portIdsUnder(state, layout, cage);
    const reachesPort = mentions.filter((mention) => mention.id === id || ports.includes(mention.id));
    const isSettled = count === undefined || splitsAsWanted(state, layout, cage);
    const strays = mentions.filter((each) => isSettled && !reachesPort.includes(each) && !each.claim.entry.optional);
    // A later file's split also does away with the subports that an earlier file names.
    const splitSince = Math.max(...mentions.map(({ claim: { entry } }) => (entry.settings.split ? entry.layer : -1)));
    for (const { name, claim } of strays.filter((stray) => stray.claim.entry.layer >= splitSince)) {
      const made = listNames(ports.map((port) => nameOf(state, port)));
      const message = `there is no port ${name}: ${nameOf(state, id)} ${count === undefined ? `has ${made}; set its "split"` : `will have ${made}`}`;
      this.#findings.push(asFinding({ code: 'NO_SUCH_SUBPORT', message, place: claim.entry.place }, [id]));
    }
    const onCage = [...new Set(reachesPort.map(({ claim }) => claim))];
    if (anyGives(onCage, SHARED_KEYS)) {
      this.#want('cage', id, id, mergeClaims(onCage, SHARED_KEYS), ({ key }) => !shapesLayout(key));
    }
    if (cage.elsewhere && portsOf(state, cage).length === 0 && (count ?? cage.split) === cage.split) {
      const message = `${nameOf(state, id)} has no netdev here; it may be in another network namespace`;
      return void this.#findings.push(
        asFinding({ code: 'NO_NETDEV', message, place: mentions[0]?.claim.entry.place }, [id]),
      );
    }
    for (const port of ports) {
      const own = reachesPort.filter((mention) => mention.id === id || mention.id === port);
      const leftAlone = absentSubport(own, id);
      if (leftAlone) this.#findings.push(leftAlone);
      else if (own.length > 0) this.#want('port', port, id, mergeClaims(own.map(({ claim }) => claim)));
    }
  }

  #want(
    scope: Reconciler['scope'],
    subject: string,
    unit: string,
    { settings, places, problems }: Merged,
    isAsked: (reconciler: Reconciler) => boolean = () => true,
  ): void {
    this.#findings.push(...problems.map((problem) => asSettingFinding(problem, [unit])));
    for (const { reconciler, want } of this.#wantsIn(settings, places)) {
      if (reconciler.scope === scope && isAsked(reconciler)) setWant(this.#target, reconciler.key, subject, want);
    }
  }

  /** The ports of a range share one entry's settings, and so their wants. */
  #wantsIn(settings: Settings, places: Places): ReconcilerWant[] {
    let wants = this.#wantsBySettings.get(settings);
    wants ??= reconcilers.flatMap((reconciler) => {
      const want = this.options.skipFirmware && reconciler.firmware ? undefined : reconciler.wanted?.(settings, places);
      return want ? { reconciler, want } : [];
    });
    this.#wantsBySettings.set(settings, wants);
    return wants;
  }
}
