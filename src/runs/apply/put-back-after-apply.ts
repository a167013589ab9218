/** Puts back what an apply's writes have cost as a side effect. */
import { messageOf } from '../../base/index.js';
import { putBackStack } from '../../engine/keep-stack.js';
import { wipedUnits } from '../../engine/undo/undo-target.js';
import type { Finding, Stack, State } from '../../model/index.js';
import type { PutBackOptions } from '../../stack/put-back/put-back.js';
import { findingsOnStack } from '../../stack/report.js';
import type { AdmittedApply } from './admitted-apply.js';

export interface KeptStack {
  findings: Finding[];
  /** For the undo point. */
  rest?: Stack;
}

/** Never throws. It also makes up for an interrupted run that the apply continues. */
export async function putBackAfterApply(
  { site, trail }: AdmittedApply,
  state: State,
  { waitMs, signal }: Pick<PutBackOptions, 'waitMs' | 'signal'>,
): Promise<KeptStack> {
  const { stack } = trail.before;
  if (!stack) return { findings: [] };
  try {
    const wiped = wipedUnits(trail, state);
    const result = await putBackStack(site, trail, { state, wiped, signal, waitMs });
    return { findings: result ? findingsOnStack(result) : [], rest: result?.rest ?? stack };
  } catch (error) {
    const message = `what stands on the ports could not be read back: ${messageOf(error)}`;
    return { findings: [{ severity: 'drift', code: 'NOT_PUT_BACK', message, units: [] }], rest: stack };
  }
}
