/** What speaks against undoing a finished apply, or can no longer be undone. */
import { listNames, type Problem } from '../../base/index.js';
import { changesSince, type UndoPlan } from '../../engine/undo/plan-undo.js';
import type { UndoPoint } from '../../ledger/trail.js';
import {
  asFinding,
  describeOperation,
  does,
  guard,
  inverseOf,
  nodesHit,
  note,
  operationsOf,
  ownUnitOf,
  slotOf,
} from '../../model/index.js';
import type { Finding, Operation } from '../../model/index.js';
import { foreseeReturn } from '../../stack/foresee/foresee.js';
import { describeItems } from '../../stack/losses.js';
import { netdevAt } from '../../tree/netdevs.js';

export function firstSinceBoot({ planned }: UndoPlan): Finding {
  const shut = planned.operations.filter((each) => does(each, 'shuts')).map(({ name }) => name);
  const harm = shut.length > 0 ? ` and shuts ${listNames(shut)}` : '';
  const message = `this was the first apply since boot, so undoing it goes back to the driver's defaults${harm}; pass --force to do that`;
  return asFinding({ code: 'FIRST_SINCE_BOOT', message });
}

/** Ports that the apply changed and that someone has removed since. */
export function portsGone({ trail, wiped, state }: UndoPlan): Problem[] {
  const gone = trail.attempts.filter(
    ({ operation, ifindex }) =>
      ifindex !== undefined &&
      !does(operation, 'resets') &&
      !wiped.has(ownUnitOf(operation)) &&
      !netdevAt(state, operation.subject),
  );
  const names = [...new Set(gone.map(({ operation }) => operation.name))];
  return names.length > 0
    ? [{ code: 'PORT_GONE', message: `${listNames(names)}: gone since the apply, so not undone` }]
    : [];
}

/** What someone has changed since the apply, among the settings that undoing it would write or destroy. */
export function changedSince({ after }: UndoPoint, { state, planned }: UndoPlan): Finding[] {
  const destroyed = new Set(planned.operations.flatMap((each) => nodesHit(each, 'destroys')));
  const isUndone = (change: Operation): boolean =>
    destroyed.has(change.subject) ||
    planned.operations.some(
      (own) => slotOf(own) === slotOf(change) || own.units.some((unit) => nodesHit(change, 'resets').includes(unit)),
    );
  return changesSince(after, state)
    .filter(isUndone)
    .map((operation) => {
      const change = describeOperation(inverseOf(operation));
      const advice = 'pass --force to undo it all the same';
      return guard('CHANGED_SINCE', `${change} since the apply`, advice, { units: operation.units });
    });
}

/** For a dry run: what the run has cost the things that stood on its ports, and which of them would return. */
export function stackToComeBack({ trail: { before, attempts } }: UndoPlan): Finding[] {
  if (!before.stack) return [];
  const { restorable, withheld, noUndo } = foreseeReturn(before.stack, before, operationsOf(attempts));
  return [
    ...describeItems(restorable, 'gets back').map((text) => note('PUT_BACK', text)),
    ...describeItems(withheld, 'gets back').map((text) => note('NEEDS_FORCE', `only with --force: ${text}`)),
    ...describeItems(noUndo, 'has lost', 20).map((text) => note('NO_UNDO', `cannot be undone: ${text}`)),
  ];
}
