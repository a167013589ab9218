/** What a run says of the things that it has put back, or could not. */
import { drift, type Finding, note, type Operation, type State } from '../model/index.js';
import { describeItems } from './losses.js';
import type { Loss, PutBack } from './put-back/put-back.js';

const MOST_NAMED = 20;

const describeLosses = (losses: readonly Loss[]): string[] => describeItems(losses, 'has lost', MOST_NAMED);

/** For an apply that stands. What its config asks for goes without saying, since the plan has named it. */
export function findingsOnStack({ done, lost, failed }: PutBack): Finding[] {
  const having = (fate: Loss['fate']): string[] => describeLosses(lost.filter((loss) => loss.fate === fate));
  return [
    ...done.map(({ on, what }) => note('PUT_BACK', `${on}: put back ${what}`)),
    ...having('no undo').map((text) => note('LOST', text)),
    ...[...failed, ...having('failed')].map((text) => drift('NOT_PUT_BACK', text)),
  ];
}

/**
 * For a rollback. What was built after the run, on a port that the rollback shuts or removes, is no loss. But where
 * the rollback `isStuck`, a port may be down or gone against its will.
 */
export function leftOfStack({ lost, failed }: PutBack, isStuck = false): string[] {
  return [...failed, ...describeLosses(lost.filter(({ newer, fate }) => isStuck || !newer || fate !== 'natural'))];
}

/** What was put back, in the form in which a rollback reports its writes. */
export function stackOperations({ done }: PutBack, state: State): Operation[] {
  return done.map(({ on, what }) => {
    const subject = Object.values(state.ports).find(({ name }) => name === on)?.id ?? `netdev:${on}`;
    const change = { to: what, fromText: '', toText: what };
    return { setting: 'stack', subject, name: on, units: [], ...change, restoring: true, effects: [] };
  });
}
