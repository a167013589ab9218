/** From the entries of a config to a target for this machine's ports, as they will be once it is split as asked. */
import type { Desired, DeviceSettings, PortEntry, PortSettings } from '../../config/desired.js';
import { type Claim, mergeClaims, type Merged } from '../../config/precedence.js';
import type { Cage, CageId, Observed } from '../../model/observed.js';
import { filterTarget, setWant, type Target } from '../../model/target.js';
import { nameOf, portsOf } from '../../model/topology.js';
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
import type { Finding, Reconciler } from '../../reconcilers/reconciler.js';
import { type Mention, mentionsByCage } from './claims.js';
import { deviceSettings } from './device-claims.js';
import { asFinding, listNames } from '../findings.js';
import { PortNames } from './port-names.js';

export interface Resolution {
  target: Target;
  findings: Finding[];
}

export interface ResolveOptions {
  skipFirmware?: boolean;
  /** Adds what the run wants beyond the files, which may change the splits that the files' ports depend on. */
  underlay?: (target: Target) => void;
  /** The state before an interrupted run. */
  earlier?: Observed;
}

export function resolve(desired: Desired, state: Observed, options: ResolveOptions = {}): Resolution {
  return new Resolver(state, options).resolve(desired);
}

function anyGives(claims: readonly Claim[], keys: readonly (keyof PortSettings)[]): boolean {
  return claims.some(({ entry }) => keys.some((key) => entry.settings[key] !== undefined));
}

class Resolver {
  readonly #target: Target = {};
  readonly #findings: Finding[] = [];
  readonly #names: PortNames;
  readonly #missing = new Map<PortEntry, string[]>();

  constructor(
    readonly state: Observed,
    readonly options: ResolveOptions,
  ) {
    this.#names = new PortNames(state, options.earlier);
  }

  resolve(desired: Desired): Resolution {
    const { state } = this;
    this.#findings.push(...desired.problems.map((problem) => asFinding(problem)));
    for (const [id, merged] of deviceSettings(desired, state, this.#findings)) this.#want('device', id, id, merged);

    const byCage = mentionsByCage(desired, this.#names, this.#findings);
    for (const [id, mentions] of byCage) {
      const claims = mentions.filter(({ claim }) => !claim.viaSubport).map(({ claim }) => claim);
      if (anyGives(claims, LAYOUT_KEYS) && (state.cages[id] || awaitsPorts(state, this.#target, id))) {
        this.#want('cage', id, id, mergeClaims(claims, LAYOUT_KEYS), ({ key }) => shapesLayout(key));
      }
    }

    const layout = filterTarget(this.#target);
    this.options.underlay?.(layout);
    const doomed = doomedCages(state, layout);
    for (const [id, mentions] of byCage) this.#resolveCage(id, mentions, layout, doomed.get(id));
    for (const [{ key, place }, names] of this.#missing) {
      this.#findings.push(asFinding({ code: 'NO_SUCH_PORT', message: this.#names.whyNotFound(key, names), place }));
    }
    return { target: this.#target, findings: this.#findings };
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
      for (const { claim, name } of mentions) {
        if (!this.#missing.get(claim.entry)?.push(name)) this.#missing.set(claim.entry, [name]);
      }
      return;
    }
    if (takenBy) return this.#refuseSettingsOfRemoved(cage, mentions, takenBy);
    if (isMarkedAbsent(this.#target, id)) return;

    // A split that is refused leaves the present ports to check the other keys against.
    const splits = count !== undefined && !splitWaitsFor && possibleCounts(state, cage).includes(count);
    const ports = portIdsAt(id, splits ? count : Math.max(cage.split, 1));
    const reachesPort = mentions.filter((mention) => mention.id === id || ports.includes(mention.id));
    const strays = splits || count === undefined ? mentions.filter((mention) => !reachesPort.includes(mention)) : [];
    for (const { name, claim } of strays) {
      const made = listNames(ports.map((port) => nameOf(state, port)));
      const message = `there is no port ${name}: ${nameOf(state, id)} ${count === undefined ? 'has' : 'will have'} ${made}; set its "split"`;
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
      const claims = reachesPort
        .filter((mention) => mention.id === id || mention.id === port)
        .map(({ claim }) => claim);
      if (claims.length > 0) this.#want('port', port, id, mergeClaims(claims));
    }
  }

  /** A range passes over a removed cage. Its own entry may not, unless a later file marks it absent. */
  #refuseSettingsOfRemoved(cage: Cage, mentions: Mention[], takenBy: Cage): void {
    const entries = mentions.map(({ claim }) => claim.entry);
    const absentSince = Math.max(-1, ...entries.filter(({ settings }) => settings.absent).map(({ layer }) => layer));
    const [name, other] = [nameOf(this.state, cage.id), nameOf(this.state, takenBy.id)];
    for (const { claim, byName } of mentions) {
      const { settings, layer, place } = claim.entry;
      if (!byName || layer < absentSince || Object.keys(settings).every((key) => key === 'absent')) continue;
      const how = cage.removedBy === takenBy.id ? 'has removed' : 'would remove';
      const message = `${name} is given settings, but the split of ${other} ${how} it; replace them by "absent: true", or split ${other} less`;
      this.#findings.push(asFinding({ code: 'NEIGHBOUR_IN_USE', message, place }, [cage.id, takenBy.id]));
    }
  }

  #want(
    scope: Reconciler['scope'],
    subject: string,
    unit: string,
    { settings, places, problems }: Merged<PortSettings & DeviceSettings>,
    isAsked: (reconciler: Reconciler) => boolean = () => true,
  ): void {
    this.#findings.push(...problems.map((problem) => asFinding(problem, [unit])));
    for (const reconciler of reconcilers) {
      if (reconciler.scope !== scope || (this.options.skipFirmware && reconciler.firmware) || !isAsked(reconciler))
        continue;
      const want = reconciler.wanted?.(settings, places);
      if (want) setWant(this.#target, reconciler.key, subject, want);
    }
  }
}
