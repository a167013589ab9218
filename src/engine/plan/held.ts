/**
 * Tells a repair from a change. Only `watch` and `sync`, which follow a config, repair, and only a setting that has been seen
 * to hold its wanted value in this boot. Pure.
 */
import { HELD, nodesHit, ownUnitOf, recordOf, recordsOf, setRecord, wantOf } from '../../model/index.js';
import type { Draft, NodeId, Operation, Slot, State, Target } from '../../model/index.js';
import { isConsent } from '../../tree/layout.js';
import { isUnit, unitOf } from '../../tree/tree.js';
import type { Keyed } from '../../tree/underlay.js';
import type { ConfigPlan } from './plan-config.js';

/** By setting, the values last seen to hold. Those of a follower stand apart, so that an apply by hand does not hide them. */
interface Held {
  bootId: string;
  followed: Keyed;
  byHand: Keyed;
}

function heldOf(state: State, subject: NodeId): Held | undefined {
  const held = recordOf<Held>(state, HELD, subject);
  return held?.bootId === state.bootId ? held : undefined;
}

/** As it comes back from the disk. */
const isSame = (a: unknown, b: unknown): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

/** Whether the wanted value has held: all of it, or one inner key. */
export function hasHeld(state: State, managed: Target, { setting, subject }: Slot, key?: string): boolean {
  const [want, held] = [wantOf(managed, setting, subject), heldOf(state, subject)];
  const partOf = (value: unknown): unknown => (key === undefined ? value : (value as Keyed | undefined)?.[key]);
  const wanted = partOf(want?.value);
  return (
    wanted !== undefined && [held?.followed, held?.byHand].some((values) => isSame(partOf(values?.[setting]), wanted))
  );
}

/** Which of a follower's writes are repairs, also among those that the plan has not foreseen. */
export function repairsIn(
  state: State,
  plan: ConfigPlan,
  continuesAnother: boolean,
): (operation: Operation) => boolean {
  const { managed, pruned, operations } = plan;
  /** It only serves other writes, as a reload does, or puts back what those have cost. */
  const isAuxiliary = ({ setting, subject, restoring, permanent }: Operation): boolean =>
    !permanent &&
    !wantOf(pruned, setting, subject) &&
    (restoring ? !continuesAnother : isConsent(managed, setting, subject) || !wantOf(managed, setting, subject));
  const holds = (operation: Operation): boolean =>
    !operation.permanent && !wantOf(pruned, operation.setting, operation.subject) && hasHeld(state, managed, operation);
  const changes = operations.filter((each) => !isAuxiliary(each) && !holds(each));
  // A unit that is reset is undone whole, so with one change in it, all that was done to it counts as one.
  const reached = new Set(changes.flatMap(({ units }) => units));
  const resets = operations
    .map((each) => nodesHit(each, 'resets'))
    .filter((units) => units.some((unit) => reached.has(unit)));
  const whole = new Set(resets.flat());
  return (operation) =>
    !whole.has(ownUnitOf(operation)) &&
    (isAuxiliary(operation) ? !reached.has(ownUnitOf(operation)) : holds(operation));
}

/** Notes that these wants hold. */
export function noteHeld(state: Draft, wants: Target, isFollower: boolean): void {
  const updated = new Map<NodeId, Held>();
  for (const [setting, bySubject] of Object.entries(wants)) {
    for (const subject in bySubject) {
      const [value, known] = [bySubject[subject]?.value, updated.get(subject) ?? heldOf(state, subject)];
      const own = isSame(known?.followed[setting], value) ? undefined : value;
      if (isFollower ? own === undefined && known?.byHand[setting] === undefined : isSame(known?.byHand[setting], own))
        continue;
      const held = updated.get(subject) ?? {
        bootId: state.bootId,
        followed: { ...known?.followed },
        byHand: { ...known?.byHand },
      };
      if (isFollower) held.followed[setting] = value;
      if (isFollower || own === undefined) delete held.byHand[setting];
      else held.byHand[setting] = value;
      updated.set(subject, held);
    }
  }
  for (const [subject, held] of updated) setRecord(state, HELD, subject, held);
  for (const [subject, { bootId }] of recordsOf<Held>(state, HELD))
    if (bootId !== state.bootId) setRecord(state, HELD, subject, undefined);
}

/** After a rollback, what the undone run had reached has held only what it had before. */
export function recallHeld(state: Draft, before: State): void {
  for (const [subject] of recordsOf(state, HELD))
    if (isUnit(before, unitOf(before, subject))) setRecord(state, HELD, subject, recordOf(before, HELD, subject));
}
