/** What a history of writes has touched, and the target that takes it back. Pure. */
import { pick } from '../../base/maps.js';
import type { Trail } from '../../ledger/journal.js';
import { type Attempt, earlierValuesElsewhere, earlierValuesOf } from '../../model/operation.js';
import type { PortId, State } from '../../model/state.js';
import { type Target, wantOf } from '../../model/target.js';
import { portsTiedTo } from '../../reconcilers/hardware/conduits.js';
import { quirksOfPort } from '../../reconcilers/hardware/drivers.js';
import { lostRecord } from '../../reconcilers/hardware/lost-cages.js';
import { cagesOf, deviceOf, portsOf, unitOf } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { keepUpOrDown, raises, suitsUserPorts } from '../../reconcilers/lifecycle.js';
import { differencesOf } from '../../tree/differences.js';
import { preserve, underlay } from '../../tree/preserve.js';

/** The cages and devices that the writes were known to wipe. */
export function predictedWipes(attempts: readonly Attempt[]): Set<string> {
  return new Set(attempts.flatMap(({ operation }) => operation.wipes ?? []));
}

/**
 * Those, and any other cage that has lost a netdev on a device where a write was replacing some. A split costs at most
 * one neighbour, so where all others have lost theirs, the driver was reloaded from outside and nothing is ours to restore.
 */
export function wipedUnits({ before, attempts }: Trail, now: State): Set<string> {
  const wiped = predictedWipes(attempts);
  const replacing = attempts.map(({ operation }) => operation).filter(({ removes }) => removes?.length);
  const subjects = new Set(replacing.map(({ subject }) => subject));
  for (const device of new Set(replacing.flatMap(({ subject }) => deviceOf(before, subject)?.id ?? []))) {
    const cages = cagesOf(before, device).filter(({ split }) => split > 0);
    const others = cages.filter(({ id }) => !wiped.has(id) && !subjects.has(id));
    const replaced = others.filter((cage) =>
      portsOf(before, cage).some(({ id, ifindex }) => now.ports[id]?.ifindex !== ifindex),
    );
    if (replaced.length === others.length && replaced.length > subjects.size)
      for (const { id } of cagesOf(before, device)) wiped.delete(id);
    else for (const { id } of replaced) wiped.add(id);
  }
  return wiped;
}

/** The attempts that a rollback must undo one by one: not those on a port that is restored whole, or that is a new netdev by now. */
export function attemptsToUndo({ attempts }: Trail, wiped: ReadonlySet<string>, now: State): Attempt[] {
  return attempts.filter(({ operation: { setting, subject, wipes }, ifindex }) => {
    if (reconcilerFor(setting).scope !== 'port') return !wipes || wiped.has(subject);
    return !wiped.has(unitOf(subject)) && now.ports[subject]?.ifindex === ifindex;
  });
}

/** What an attempt changed on other ports that are still the same netdevs, or may have changed if the run died in it. */
function tiedValues({ before }: Trail, attempt: Attempt, now: State): [PortId, string, unknown][] {
  const { operation, status } = attempt;
  const port = before.ports[operation.subject];
  const changesOf = (id: PortId): [PortId, string, unknown][] =>
    differencesOf(before, now, id).map(({ setting, earlier }) => [id, setting, earlier]);
  const values =
    port && status === 'started'
      ? portsTiedTo(before, port).flatMap(({ id }) => changesOf(id))
      : earlierValuesElsewhere(attempt);
  // Another user port may have opened the conduit first, and been rolled back by itself.
  if (port?.conduit !== undefined && raises(operation))
    values.push(...changesOf(port.conduit).filter(([, setting]) => setting === operation.setting));
  return values.filter(([id]) => now.ports[id] && now.ports[id].ifindex === before.ports[id]?.ifindex);
}

/** Where a setting was written twice, the first value that it had wins, and what is in `target` already wins over both. */
export function undoTarget(trail: Trail, wiped: ReadonlySet<string>, now: State, target: Target = {}): Target {
  preserve(target, trail.before, wiped);
  const attempts = attemptsToUndo(trail, wiped, now);
  const tied: [PortId, string][] = [];
  for (const attempt of attempts) {
    for (const [setting, value] of earlierValuesOf(attempt))
      underlay(target, reconcilerFor(setting), attempt.operation.subject, value);
    for (const [id, setting, value] of tiedValues(trail, attempt, now)) {
      if (!wantOf(target, setting, id)) tied.push([id, setting]);
      underlay(target, reconcilerFor(setting), id, value);
    }
  }
  // Where only some user ports are rolled back, their conduit must still serve the others.
  for (const [id, setting] of tied) {
    const [port, want] = [now.ports[id], wantOf(target, setting, id)];
    if (port && want && !suitsUserPorts(now, target, port, setting, want.value)) delete target[setting]?.[id];
  }
  // Nothing is known of what else a write changed that the run did not outlive.
  for (const { operation, status } of attempts) {
    const port =
      status === 'started' && reconcilerFor(operation.setting).scope === 'port' && now.ports[operation.subject];
    if (!port || quirksOfPort(now, port).settingsAreIndependent) continue;
    for (const { setting, earlier } of differencesOf(trail.before, now, port.id))
      underlay(target, reconcilerFor(setting), port.id, earlier);
  }
  // A write that bounces a port leaves it down if it is cut short, and so may the write that undoes it.
  for (const { operation, status } of attempts) {
    for (const id of operation.disrupts ?? []) {
      const port = (status === 'done' ? now : trail.before).ports[id];
      if (port) keepUpOrDown(target, port);
    }
  }
  return target;
}

/** How a run left what it touched, in the form of a target. */
export function leftTarget(trail: Trail, after: State): Target {
  const [target, wiped] = [{}, predictedWipes(trail.attempts)];
  preserve(
    target,
    after,
    [...wiped].filter((id) => !lostRecord(after, id)),
  );
  for (const attempt of attemptsToUndo(trail, wiped, after)) {
    const { operation } = attempt;
    for (const [setting, earlier] of earlierValuesOf(attempt)) {
      const reconciler = reconcilerFor(setting);
      const value = reconciler.capture?.(after, operation.subject);
      if (value === undefined || value === null) continue;
      const written = setting === operation.setting ? (operation.to as object) : {};
      const own = reconciler.keyed ? pick({ ...written, ...value }, (key) => key in (earlier as object)) : value;
      underlay(target, reconciler, operation.subject, own);
    }
    for (const [id, setting] of earlierValuesElsewhere(attempt)) {
      const value = reconcilerFor(setting).capture?.(after, id) ?? undefined;
      if (value !== undefined) underlay(target, reconcilerFor(setting), id, value);
    }
  }
  return target;
}
