/** What a run has left undone, once it will write no more. Pure. */
import { does, filterTarget, resetsOtherUnits, type State, type Target } from '../../model/index.js';
import { type PlannerOptions, planTarget, type TargetPlan } from '../plan/plan-target.js';

/** A reload that is still to do has reset nothing, so the nodes under it are judged as they are, and not as it would leave them. */
export function planRest(state: State, target: Target, options: PlannerOptions): TargetPlan {
  const whole = planTarget(state, target, options);
  const unreloaded = new Set(
    whole.operations.flatMap((each) => (resetsOtherUnits(each) && does(each, 'destroys') ? each.subject : [])),
  );
  if (unreloaded.size === 0) return whole;
  const isOfDevice = ({ subject }: { subject: string }): boolean => unreloaded.has(subject);
  const rest = filterTarget(target, (_, subject) => !unreloaded.has(subject));
  const others = planTarget(state, rest, options);
  return {
    ...others,
    operations: [...whole.operations.filter(isOfDevice), ...others.operations.filter((each) => !isOfDevice(each))],
    findings: [...whole.findings.filter(({ units }) => units.some((unit) => unreloaded.has(unit))), ...others.findings],
  };
}
