/** What differs after a rollback although no write can mend it. Pure. */
import type { Trail } from '../../ledger/trail.js';
import { DISRUPTS, does, nodeAt, operationsOf, overwrittenBy, slotOf } from '../../model/index.js';
import type { Attempt, Netdev, NodeId, State } from '../../model/index.js';
import { kinds } from '../../reconcilers/index.js';
import { isSameNetdev, netdevAt, netdevsAt } from '../../tree/netdevs.js';
import { unknowableSettings } from '../../tree/preserve.js';
import { membersOf } from '../../tree/tree.js';
import { isLostUnit } from './lost-units.js';
import { attemptsToUndo } from './undo-target.js';

/** The netdevs of the earlier state that the writes can have harmed. */
export function netdevsAtRisk({ before, attempts }: Trail, wiped: ReadonlySet<NodeId>): Netdev[] {
  const members = [...wiped].flatMap((unit) => membersOf(before, unit));
  return netdevsAt(before, new Set([...members, ...attempts.map(({ operation }) => operation.subject)]));
}

export function leftovers(trail: Trail, wiped: ReadonlySet<NodeId>, after: State): string[] {
  const { before, attempts } = trail;
  const isSent = ({ status }: Attempt): boolean => status !== 'failed';
  const left = attempts.filter(isSent).flatMap(({ operation: { permanent }, status }) => {
    const doubt = status === 'started' ? ', if the write that was under way went through' : '';
    return permanent === undefined ? [] : permanent + doubt;
  });
  const unknowable = (name: string, key: string): string =>
    `${name}: its earlier ${key} setting could not be read, so it was not put back`;
  const seen = new Set<string>();
  for (const attempt of attemptsToUndo(trail, wiped, after).filter(isSent)) {
    const { operation } = attempt;
    if (operation.from === undefined && operation.unverified && !seen.has(slotOf(operation)))
      left.push(unknowable(operation.name, operation.setting));
    for (const slot of [operation, ...overwrittenBy(attempt)]) seen.add(slotOf(slot));
  }
  const lacking = (id: NodeId, ofNetdev: boolean): string[] =>
    kinds.flatMap((kind) => {
      const node = (kind.netdev !== undefined) === ofNetdev ? nodeAt(before, kind.name, id) : undefined;
      return (node && kind.lacks?.(node, { before, after })) ?? [];
    });
  const written = new Set(operationsOf(attempts.filter(isSent)).map(slotOf));
  const disrupted = new Set(operationsOf(attempts).flatMap((each) => (does(each, ...DISRUPTS) ? each.subject : [])));
  for (const { id, name, unit } of netdevsAtRisk(trail, wiped)) {
    const isLost = (setting: string): boolean =>
      !isSameNetdev(before, after, id) || written.has(slotOf({ setting, subject: id }));
    if (wiped.has(unit) && netdevAt(after, id))
      for (const key of unknowableSettings(before, id).filter(isLost)) left.push(unknowable(name, key));
    else if (wiped.has(unit) && !isLostUnit(after, unit)) left.push(`${name} is missing`);
    if (wiped.has(unit) || disrupted.has(id)) left.push(...lacking(id, true));
  }
  return [...new Set([...left, ...[...wiped].flatMap((id) => lacking(id, false))])];
}
