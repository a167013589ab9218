/** The last word on the netdevs that a run wrote to: every setting that the target leaves open, against what it was. Pure. */
import type { Code } from '../../base/index.js';
import { type Finding, type NodeId, type Severity, slotOf, type State, type Target } from '../../model/index.js';
import {
  comparingOf,
  describeDifference,
  type Difference,
  differencesOf,
  keysOf,
  omittedPartOf,
  partOf,
  valueIn,
  type View,
} from '../../tree/differences.js';
import { isSameNetdev } from '../../tree/netdevs.js';
import { nameOfNode, unitOf } from '../../tree/tree.js';
import type { SideEffect } from './side-effects.js';

export interface Comparison {
  before: State;
  after: State;
  target: Target;
  sideEffects: readonly SideEffect[];
  /** Nothing may follow from the target, as in a rollback. */
  exact: boolean;
}

export function compareWhole(id: NodeId, { before, after, target, sideEffects, exact }: Comparison): Finding[] {
  if (!isSameNetdev(before, after, id)) return [];
  const omitted = (view: View): Difference[] =>
    differencesOf(before, after, id, view).flatMap((each) => omittedPartOf(each, target) ?? []);
  const finding = (severity: Severity, code: Code, difference: Difference, sequel: string): Finding => ({
    severity,
    code,
    name: nameOfNode(after, id),
    message: `${describeDifference(difference, before, after)}${sequel}`,
    units: [unitOf(after, id)],
    about: { setting: difference.setting, subject: id },
  });
  const changed = omitted('chosen');
  const findings = changed.flatMap((difference) => {
    const comparing = comparingOf(difference.setting);
    const effects = sideEffects.filter((each) => slotOf(each) === slotOf(difference));
    const ours = effects.flatMap((effect) => {
      const part = partOf(difference, (key) => keysOf(effect).includes(key));
      if (!part) return [];
      const { setting, subject, name } = effect.cause.operation;
      const cause = `the change of ${setting}${subject === id ? '' : ` on ${name}`}`;
      return effect.isMeant || (!exact && (effect.follows || comparing.mayFollow))
        ? finding('note', 'FOLLOWS', part, `, which follows from ${cause}`)
        : finding('problem', 'SIDE_EFFECT', part, ` with ${cause}, and could not be put back`);
    });
    // A key that has become a negotiated result has not been changed by anyone.
    const chosen = valueIn(after, difference, 'chosen') as object;
    const isOthers = (key: string): boolean => !effects.flatMap(keysOf).includes(key) && (key === '' || key in chosen);
    const others =
      comparing.followsCarrier && comparing.follows?.(before, after, id) ? undefined : partOf(difference, isOthers);
    const sequel = ' during the run, and not with one of its writes, so it is left alone';
    return [...ours, ...(others ? [finding('note', 'CHANGED_MEANWHILE', others, sequel)] : [])];
  });
  // What is still asked for, and is no longer in effect, or the reverse.
  const derived = omitted('capture').flatMap((difference) => {
    const chosen = valueIn(after, difference, 'chosen') as object;
    const told = changed.filter(({ setting }) => setting === difference.setting).flatMap(keysOf);
    return partOf(difference, (key) => key !== '' && key in chosen && !told.includes(key)) ?? [];
  });
  return [
    ...findings,
    ...derived.map((each) => finding('note', 'FOLLOWS', each, ', which follows from other settings')),
  ];
}
