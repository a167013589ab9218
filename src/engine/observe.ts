/** Reads the machine, and joins that with the records that still hold. */
import { ensure } from '../base/index.js';
import { followRecords } from '../ledger/follow/follow-records.js';
import type { Site } from '../ledger/site.js';
import type { Details } from '../machine/machine.js';
import { type Draft, edit, type NodeId, type Operation, type Reconciler, type Records } from '../model/index.js';
import { kinds, reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { subtreeOf } from '../tree/tree.js';
import type { Scope } from './scope.js';

/** One look at the machine. It starts with the tree and the free readings, and reads more as it is asked to. */
export class Observation {
  readonly #hasRead = new Map<string, Set<NodeId>>();

  /** `done` is what the run has written so far. `within` are the only nodes that are read. */
  private constructor(
    readonly site: Site,
    readonly state: Draft,
    readonly done: readonly Operation[],
    readonly within?: ReadonlySet<NodeId>,
  ) {
    this.#review(reconcilers.filter(({ reading }) => !reading || reading.cost === 'free'));
  }

  static ofAll(site: Site, records: Records, details?: Details, done: readonly Operation[] = []): Observation {
    const state = site.machine.observe(details);
    edit(state).records = followRecords(records, state);
    for (const kind of kinds) kind.lost?.include(state);
    return new Observation(site, state, done);
  }

  /** Brings some nodes of `state` up to date, and leaves the others. Undefined where one of them is gone. */
  static ofPart(site: Site, state: Draft, ids: Set<NodeId>, done: readonly Operation[]): Observation | undefined {
    return site.machine.refresh(state, [...ids]) ? new Observation(site, state, done, ids) : undefined;
  }

  /** Returns whether any of the scope was still to read. */
  read(scope: Scope): boolean {
    const due = new Map<string, NodeId[]>();
    for (const { keys, under } of scope) {
      const reached = under && this.#reach(under);
      for (const key of keys) {
        const { kind, reading } = reconcilerFor(key);
        if (!reading || reading.cost === 'free') continue;
        const [table, known] = [this.state[kind], ensure(this.#hasRead, key, () => new Set())];
        const ids = (reached ?? Object.keys(table)).filter(
          (id) => id in table && !known.has(id) && (this.within?.has(id) ?? true),
        );
        for (const id of ids) known.add(id);
        if (ids.length > 0) due.set(key, [...(due.get(key) ?? []), ...ids]);
      }
    }
    const settings = reconcilers.filter(({ key }) => due.has(key));
    this.site.machine.read(this.state, new Map(settings.map((each) => [each, due.get(each.key) ?? []])));
    this.#review(settings);
    return due.size > 0;
  }

  #reach(ids: readonly NodeId[]): NodeId[] {
    const reached = new Set<NodeId>();
    for (const id of ids) if (!reached.has(id)) for (const each of subtreeOf(this.state, id)) reached.add(each);
    return [...reached];
  }

  #review(settings: readonly Reconciler[]): void {
    for (const { record } of settings) record?.review?.(this.state, this.done);
  }
}

export function observe(site: Site, records: Records, scope: Scope = [], details?: Details): Draft {
  const observation = Observation.ofAll(site, records, details);
  observation.read(scope);
  return observation.state;
}
