/** What a plan or a run has to say beside its operations. */
import type { Problem } from '../base/problem.js';

/** A `problem` refuses its unit, `drift` cannot be mended, `pending` waits for a reboot, and a `note` only informs. */
export type Severity = 'problem' | 'drift' | 'pending' | 'note';

export interface Finding extends Problem {
  severity: Severity;
  /** The cages or the device that it concerns; none where it concerns something that does not exist. */
  units: string[];
  /** Who it is about. Findings that differ only in this are shown as one. */
  name?: string;
  /** The one setting that it concerns, and the port or cage if it is one. */
  about?: { setting: string; subject?: string };
}
