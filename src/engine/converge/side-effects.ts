/**
 * Drivers couple their settings: opening a port clears Wake-on-LAN, and the MTU rounds the rings. Reading the port just
 * before and after each write tells such a side effect from another program's change.
 */
import { isDeepStrictEqual } from 'node:util';
import { pick } from '../../base/maps.js';
import type { Site } from '../../ledger/site.js';
import { type Attempt, type Operation, slotOf } from '../../model/operation.js';
import { copyRecords } from '../../model/records.js';
import { readingOf, setReading } from '../../model/setting-key.js';
import type { Port, PortId, State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { portsTiedTo } from '../../reconcilers/hardware/conduits.js';
import { quirksOfPort } from '../../reconcilers/hardware/drivers.js';
import { PORT_SETTINGS, reconcilerFor } from '../../reconcilers/index.js';
import { followsNaturally } from '../../reconcilers/lifecycle.js';
import { type Difference, differencesOf, keysOf, omittedPartOf, partOf } from '../../tree/differences.js';
import { underlay } from '../../tree/preserve.js';

/** A change, across one of our writes, of something that the target leaves open. */
export interface SideEffect extends Difference {
  port: PortId;
  cause: Attempt;
  /** It has had its one turn to be put back. */
  settled?: boolean;
  /** The driver accepts no other value while the target holds. */
  follows?: boolean;
  /** It is on a tied port, and is what the write asks for: not even a rollback works against it. */
  natural?: boolean;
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
  isDisturbed(slot: string): boolean {
    return this.#disturbedSlots.has(slot);
  }

  /** The wants that put back what is still due. Each slot gets one turn in a run. */
  takeDue(isDue: (effect: SideEffect) => boolean): Target {
    const due = this.open.filter((effect) => !effect.settled && !effect.natural && isDue(effect));
    const target: Target = {};
    for (const effect of due) {
      const { setting, port, earlier } = effect;
      effect.settled = true;
      if (!this.#slotsPutBack.has(slotOf({ setting, subject: port })))
        underlay(target, reconcilerFor(setting), port, earlier);
    }
    for (const { setting, port } of due) this.#slotsPutBack.add(slotOf({ setting, subject: port }));
    return target;
  }

  /** Reads the port, and returns what to call once the write has ended. That also brings `state` up to date. */
  beforeWrite(state: State, operation: Operation): ((attempt: Attempt) => void) | undefined {
    this.#disturbedSlots.delete(slotOf(operation));
    const port = state.ports[operation.subject];
    if (!port || reconcilerFor(operation.setting).scope !== 'port') return undefined;
    const own = quirksOfPort(state, port).settingsAreIndependent ? [] : [port];
    const watched = [...own, ...portsTiedTo(state, port)].map((each) => {
      // A user port follows others only in what the link dump shows.
      const freeOnly = each !== port && each.conduit !== undefined;
      return { each, freeOnly, before: this.#read(state, each, freeOnly) };
    });
    if (watched.length === 0) return undefined;
    return (attempt) => {
      for (const { each, freeOnly, before } of watched) {
        const after = before && this.#read(state, each, freeOnly);
        if (!after) continue;
        const written = each === port ? operation.setting : undefined;
        this.#compare(before, after, attempt, each.id, written);
        adoptReadings(each, after, written);
      }
    };
  }

  /** A state of this port alone. Undefined where it cannot be read, which the reading at the end then reports. */
  #read(state: State, port: Port, freeOnly: boolean): State | undefined {
    const { machine } = this.site;
    if (!machine.readPorts) return undefined;
    const copy = { ...port };
    const view = { ...state, ports: { [port.id]: copy }, records: copyRecords(state.records) };
    const keys = PORT_SETTINGS.filter(({ free }) => free || !freeOnly)
      .map(({ key }) => key)
      .filter((key) => key in port.settings || port.unreadable?.[key]);
    try {
      machine.readPorts(view, [copy], keys);
      return view;
    } catch {
      return undefined;
    }
  }

  #compare(before: State, after: State, attempt: Attempt, port: PortId, written?: string): void {
    const { to } = attempt.operation;
    const isIntended = (setting: string, key: string): boolean =>
      setting === written && (key === '' || key in (to as object));
    const differences = differencesOf(before, after, port).flatMap(
      (each) => partOf(each, (key) => !isIntended(each.setting, key)) ?? [],
    );
    for (const { key: setting, followsCarrier } of PORT_SETTINGS.filter(({ key }) => key !== written)) {
      const [old, now] = [before, after].map((state) => readingOf(state.ports[port], setting));
      const hasChanged = followsCarrier
        ? (old === undefined) !== (now === undefined) || differences.some((each) => each.setting === setting)
        : !isDeepStrictEqual(old, now);
      if (hasChanged) this.#disturbedSlots.add(slotOf({ setting, subject: port }));
    }

    if (written !== undefined) noteHidden(before, after, attempt);

    for (const difference of differences) {
      const { setting, earlier } = difference;
      const reconciler = reconcilerFor(setting);
      const follows = reconciler.follows?.(before, after, port);
      if (follows && reconciler.followsCarrier) continue;
      if (written !== undefined) attempt.disturbed = { ...attempt.disturbed, [setting]: earlier };
      else ((attempt.disturbedElsewhere ??= {})[port] ??= {})[setting] = earlier;
      const tied = written === undefined ? after.ports[port] : undefined;
      const natural = tied && followsNaturally(attempt.operation, setting, tied);
      const known = this.open.filter((each) => each.port === port && each.setting === setting).flatMap(keysOf);
      // A key that has become a negotiated result is no longer there to put back.
      const chosen = reconciler.chosen?.(after, port) as object;
      const fresh = partOf(difference, (key) => !known.includes(key) && (key === '' || key in chosen));
      const omitted = fresh && omittedPartOf(fresh, this.target, port);
      if (omitted) this.open.push({ ...omitted, port, cause: attempt, follows, natural });
    }
    this.open = this.open.filter((effect) => effect.port !== port || !closeIfGone(effect, after, attempt));
  }
}

/** What a port no longer shows once it is down may be written, or reset by the next opening, so a rollback needs it. */
function noteHidden(before: State, after: State, attempt: Attempt): void {
  const { subject, shuts } = attempt.operation;
  for (const reconciler of shuts ? PORT_SETTINGS : []) {
    const earlier = reconciler.chosen?.(before, subject) ?? undefined;
    if (earlier !== undefined && reconciler.capture?.(after, subject) === null)
      attempt.disturbed = { ...attempt.disturbed, [reconciler.key]: earlier };
  }
}

/** What is back as it was is nothing for a rollback to undo, which might by then override someone's later change. */
function closeIfGone(effect: SideEffect, state: State, latest: Attempt): boolean {
  const { setting, port, earlier, cause } = effect;
  const reconciler = reconcilerFor(setting);
  const now = reconciler.chosen?.(state, port) ?? undefined;
  const keys = keysOf(effect);
  const part = reconciler.keyed && now ? pick(now as Record<string, unknown>, (key) => keys.includes(key)) : now;
  if (!isDeepStrictEqual(part, earlier)) return false;
  for (const attempt of [cause, latest]) {
    const disturbed = attempt.operation.subject === port ? attempt.disturbed : attempt.disturbedElsewhere?.[port];
    const value = disturbed?.[setting];
    const rest = value === undefined ? undefined : partOf({ setting, earlier: value }, (key) => !keys.includes(key));
    if (rest && disturbed) disturbed[setting] = rest.earlier;
    else delete disturbed?.[setting];
  }
  return true;
}

/** So that the next step judges by the values and limits as they are now, and not as they were predicted. */
function adoptReadings(port: Port, after: State, written?: string): void {
  for (const { key, followsCarrier } of PORT_SETTINGS) {
    const reading = readingOf(after.ports[port.id], key);
    if (key !== written && !followsCarrier && reading !== undefined) setReading(port, key, reading);
  }
}
