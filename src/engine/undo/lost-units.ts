/** Keeps the earlier settings of lost units from run to run, until one of them has put them back. Pure. */
import { isProblem, isWanted, LOST, recordOf, setRecord } from '../../model/index.js';
import type { Draft, Finding, NodeId, State, Target } from '../../model/index.js';
import { kinds } from '../../reconcilers/index.js';
import { preserve, preserveLost } from '../../tree/preserve.js';
import { isUnit, lineOf } from '../../tree/tree.js';
import type { TargetPlan } from '../plan/plan-target.js';

const lostIds = (state: State): NodeId[] => Object.keys(state.records[LOST] ?? {});

/** One for each unit that is lost now. A unit that is back has a record until it has its settings too. */
export function lostFindings(state: State): Finding[] {
  return lostIds(state).flatMap((id) => kinds.flatMap(({ lost }) => lost?.finding(state, id) ?? []));
}

export const isLostUnit = (state: State, id: NodeId): boolean => kinds.some(({ lost }) => lost?.finding(state, id));

/** Records the units that a run has reset and that are not there now. */
export function recordLost(now: Draft, before: State, wiped: ReadonlySet<NodeId>): void {
  for (const { lost } of kinds) {
    for (const id of wiped) {
      const trace = lost?.trace(id, before, now);
      if (!trace) continue;
      const wants: Target = {};
      const wipedLine = lineOf(before, id).filter((each) => wiped.has(each));
      preserve(wants, before, wipedLine);
      setRecord(now, LOST, id, recordOf(before, LOST, id) ?? { ...trace, wants });
    }
    lost?.include(now);
  }
}

/** Lays their earlier settings under the target. `isDue` is asked about each unit and about those above it. */
export function putBackLost(target: Target, state: State, isDue: (unit: NodeId) => boolean = () => true): void {
  for (const id of lostIds(state))
    if (isUnit(state, id) && lineOf(state, id).some(isDue)) preserveLost(target, state, id);
}

/** Drops the record of each unit that is back, where `rest` was planned for it and finds nothing left to do. */
export function forgetRecovered(state: Draft, rest: TargetPlan, stands: (unit: NodeId) => boolean = () => true): void {
  for (const id of lostIds(state)) {
    const isDone = ![...rest.operations, ...rest.findings.filter(isProblem)].some(({ units }) => units.includes(id));
    if (isWanted(rest.target, id) && isDone && stands(id) && isUnit(state, id) && !isLostUnit(state, id))
      setRecord(state, LOST, id, undefined);
  }
}
