/**
 * Drivers couple their settings: opening a port clears Wake-on-LAN, and the MTU rounds the rings. Reading the netdev just
 * before and after each write tells such a side effect from another program's change.
 */
import { isDeepStrictEqual } from 'node:util';
import { pick } from '../../base/index.js';
import type { Site } from '../../ledger/site.js';
import { asDraft, does, nodeAt, readingOf, setReading, slotOf } from '../../model/index.js';
import type {
  Attempt,
  Draft,
  EarlierValue,
  NodeId,
  Operation,
  Reconciler,
  Slot,
  State,
  Target,
} from '../../model/index.js';
import {
  comparingOf,
  type Difference,
  differencesOf,
  isMeantBy,
  keysOf,
  omittedPartOf,
  partOf,
  valueIn,
} from '../../tree/differences.js';
import { coupledTo, couplesSettings, isOfNetdev, NETDEV_SETTINGS, netdevAt, roleAt } from '../../tree/netdevs.js';
import { draftOf } from '../../tree/tree.js';
import { isKeyed, type Keyed, underlay } from '../../tree/underlay.js';

/** A change, across one of our writes, of something that the target leaves open. */
export interface SideEffect extends Difference {
  cause: Attempt;
  /** It has had its one turn to be put back. */
  settled?: boolean;
  /** The driver accepts no other value while the target holds. */
  follows?: boolean;
  /** It is on a coupled netdev, and is what the write asks for: not even a rollback works against it. */
  isMeant?: boolean;
}

export class SideEffects {
  /** Those that still stand, oldest first. */
  open: SideEffect[] = [];
  readonly #disturbedSlots = new Set<string>();
  readonly #slotsPutBack = new Set<string>();

  constructor(
    readonly site: Site,
    readonly target: Target,
  ) {}

  /** Whether another write has changed the slot's value or its limits since it was last written itself. */
  isDisturbed(slot: Slot): boolean {
    return this.#disturbedSlots.has(slotOf(slot));
  }

  /** The wants that put back what is still due. Each slot gets one turn in a run. */
  takeDue(isDue: (effect: SideEffect) => boolean): Target {
    const due = this.open.filter((effect) => !effect.settled && !effect.isMeant && isDue(effect));
    const target: Target = {};
    for (const effect of due) {
      effect.settled = true;
      if (!this.#slotsPutBack.has(slotOf(effect))) underlay(target, effect);
    }
    for (const effect of due) this.#slotsPutBack.add(slotOf(effect));
    return target;
  }

  /** Reads the netdevs in question, and returns what to call once the write has ended. That also brings `state` up to date. */
  beforeWrite(state: Draft, operation: Operation): ((attempt: Attempt) => void) | undefined {
    const { setting, subject } = operation;
    this.#disturbedSlots.delete(slotOf(operation));
    if (!isOfNetdev(setting)) return undefined;
    const watched = [...(couplesSettings(state, subject) ? [subject] : []), ...coupledTo(state, subject)].map((id) => {
      // One that is carried follows others only in what the link dump shows.
      const freeOnly = id !== subject && netdevAt(state, id)?.through !== undefined;
      return { id, freeOnly, before: this.#read(state, id, freeOnly) };
    });
    return (attempt) => {
      for (const { id, freeOnly, before } of watched) {
        const after = before && this.#read(state, id, freeOnly);
        if (!after) continue;
        const others = NETDEV_SETTINGS.filter(({ key }) => id !== subject || key !== setting);
        this.#noteDisturbed(others, before, after, id, this.#compare(before, after, attempt, id));
        adoptReadings(others, state, after, id);
      }
    };
  }

  /** A state with this netdev alone. Undefined where it cannot be read, which the reading at the end then reports. */
  #read(state: State, id: NodeId, freeOnly: boolean): State | undefined {
    const role = roleAt(state, id);
    if (!role) return undefined;
    const own = draftOf(state, [id]);
    const view = asDraft({ ...state, [role.kind]: own[role.kind], records: own.records });
    const due = NETDEV_SETTINGS.filter(
      ({ key, reading }) =>
        !freeOnly && reading?.cost !== 'free' && (key in role.node.settings || role.node.unreadable?.[key]),
    );
    try {
      this.site.machine.refresh(view, [id]);
      this.site.machine.read(view, new Map(due.map((each) => [each, [id]])));
      return view;
    } catch {
      return undefined;
    }
  }

  /** Returns what the write has changed without meaning to. */
  #compare(before: State, after: State, attempt: Attempt, id: NodeId): Difference[] {
    const { operation } = attempt;
    const isIntended = (slot: Slot, key: string): boolean =>
      slotOf(slot) === slotOf(operation) && (key === '' || key in (operation.to as object));
    const differences = differencesOf(before, after, id).flatMap(
      (each) => partOf(each, (key) => !isIntended(each, key)) ?? [],
    );
    if (id === operation.subject && does(operation, 'shuts')) noteHidden(before, after, attempt);
    for (const difference of differences) {
      const comparing = comparingOf(difference.setting);
      const follows = comparing.follows?.(before, after, id);
      if (follows && comparing.followsCarrier) continue;
      noteOverwritten(attempt, difference);
      const known = this.open.filter((each) => slotOf(each) === slotOf(difference)).flatMap(keysOf);
      // A key that has become a negotiated result is no longer there to put back.
      const chosen = valueIn(after, difference, 'chosen') as object;
      const fresh = partOf(difference, (key) => !known.includes(key) && (key === '' || key in chosen));
      const omitted = fresh && omittedPartOf(fresh, this.target);
      if (omitted)
        this.open.push({ ...omitted, cause: attempt, follows, isMeant: isMeantBy(operation, difference, after) });
    }
    this.open = this.open.filter((effect) => effect.subject !== id || !closeIfGone(effect, after, attempt));
    return differences;
  }

  #noteDisturbed(settings: Reconciler[], before: State, after: State, subject: NodeId, changed: Difference[]): void {
    for (const { key: setting, kind, comparing } of settings) {
      const [old, now] = [before, after].map((state) => readingOf(nodeAt(state, kind, subject), setting));
      const hasChanged = comparing?.followsCarrier
        ? (old === undefined) !== (now === undefined) || changed.some((each) => each.setting === setting)
        : !isDeepStrictEqual(old, now);
      if (hasChanged) this.#disturbedSlots.add(slotOf({ setting, subject }));
    }
  }
}

function noteOverwritten(attempt: Attempt, { setting, subject, value }: EarlierValue): void {
  ((attempt.overwritten ??= {})[subject] ??= {})[setting] = value;
}

/** What a netdev no longer shows once it is down may be written, or reset by the next opening, so a rollback needs it. */
function noteHidden(before: State, after: State, attempt: Attempt): void {
  const { subject } = attempt.operation;
  for (const reconciler of NETDEV_SETTINGS) {
    const slot = { setting: reconciler.key, subject };
    const value = valueIn(before, slot, 'chosen');
    if (value !== undefined && reconciler.capture?.(after, subject) === null)
      noteOverwritten(attempt, { ...slot, value });
  }
}

/** What is back as it was is nothing for a rollback to undo, which might by then override someone's later change. */
function closeIfGone(effect: SideEffect, state: State, latest: Attempt): boolean {
  const [{ setting, subject, cause }, keys, now] = [effect, keysOf(effect), valueIn(state, effect, 'chosen')];
  const part = isKeyed(setting) && now ? pick(now as Keyed, (key) => keys.includes(key)) : now;
  if (!isDeepStrictEqual(part, effect.value)) return false;
  for (const attempt of [cause, latest]) {
    const value = attempt.overwritten?.[subject]?.[setting];
    const rest = value === undefined ? undefined : partOf({ setting, subject, value }, (key) => !keys.includes(key));
    if (rest) noteOverwritten(attempt, rest);
    else delete attempt.overwritten?.[subject]?.[setting];
  }
  return true;
}

/** So that the next step judges by the values and limits as they are now, and not as they were predicted. */
function adoptReadings(settings: Reconciler[], state: Draft, after: State, id: NodeId): void {
  for (const { key, kind, comparing } of settings) {
    const [node, reading] = [nodeAt(state, kind, id), readingOf(nodeAt(after, kind, id), key)];
    if (node && !comparing?.followsCarrier && reading !== undefined) setReading(state, node, key, reading);
  }
}
