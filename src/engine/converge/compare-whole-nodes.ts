/** The last word on the ports that a run wrote to: every setting that the target leaves open, against what it was. Pure. */
import type { Code } from '../../base/codes.js';
import type { Finding, Severity } from '../../model/finding.js';
import type { PortId, State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import {
  describeDifference,
  type Difference,
  differencesOf,
  keysOf,
  omittedPartOf,
  partOf,
} from '../../tree/differences.js';
import type { SideEffect } from './side-effects.js';

export interface WholePorts {
  before: State;
  after: State;
  ports: readonly PortId[];
  target: Target;
  sideEffects: readonly SideEffect[];
  /** Nothing may follow from the target, as in a rollback. */
  exact: boolean;
}

export function compareWholePorts({ before, after, ports, target, sideEffects, exact }: WholePorts): Finding[] {
  return ports.flatMap((id) => {
    const port = after.ports[id];
    if (!port || port.ifindex !== before.ports[id]?.ifindex) return [];
    const omitted = (view: 'chosen' | 'capture'): Difference[] =>
      differencesOf(before, after, id, view).flatMap((each) => omittedPartOf(each, target, id) ?? []);
    const finding = (severity: Severity, code: Code, difference: Difference, sequel: string): Finding => ({
      severity,
      code,
      name: port.name,
      message: `${describeDifference(difference, before, after, id)}${sequel}`,
      units: [port.cage],
      about: { setting: difference.setting, subject: id },
    });
    const changed = omitted('chosen');

    const findings = changed.flatMap((difference) => {
      const reconciler = reconcilerFor(difference.setting);
      const effects = sideEffects.filter((each) => each.port === id && each.setting === difference.setting);
      const ours = effects.flatMap((effect) => {
        const part = partOf(difference, (key) => keysOf(effect).includes(key));
        if (!part) return [];
        const { setting, subject, name } = effect.cause.operation;
        const cause = `the change of ${setting}${subject === id ? '' : ` on ${name}`}`;
        return effect.natural || (!exact && (effect.follows || reconciler.mayFollow))
          ? finding('note', 'FOLLOWS', part, `, which follows from ${cause}`)
          : finding('problem', 'SIDE_EFFECT', part, ` with ${cause}, and could not be put back`);
      });
      // A key that has become a negotiated result has not been changed by anyone.
      const chosen = reconciler.chosen?.(after, id) as object;
      const isOthers = (key: string): boolean =>
        !effects.flatMap(keysOf).includes(key) && (key === '' || key in chosen);
      const others =
        reconciler.followsCarrier && reconciler.follows?.(before, after, id) ? undefined : partOf(difference, isOthers);
      const sequel = ' during the run, and not with one of its writes, so it is left alone';
      return [...ours, ...(others ? [finding('note', 'CHANGED_MEANWHILE', others, sequel)] : [])];
    });

    // What is still asked for, and is no longer in effect, or the reverse.
    const derived = omitted('capture').flatMap((difference) => {
      const chosen = reconcilerFor(difference.setting).chosen?.(after, id) as object;
      const told = changed.filter(({ setting }) => setting === difference.setting).flatMap(keysOf);
      return partOf(difference, (key) => key !== '' && key in chosen && !told.includes(key)) ?? [];
    });
    return [
      ...findings,
      ...derived.map((each) => finding('note', 'FOLLOWS', each, ', which follows from other settings')),
    ];
  });
}
