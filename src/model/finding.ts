/** What a plan or a run has to say beside its operations. A `Problem` is what the operator is shown of it. */
import { type Code, groupBy, listNames, type Problem } from '../base/index.js';
import { keyAtFault } from '../config/key-at-fault.js';
import { slotOf } from './operation.js';

/** A `problem` refuses its unit, `drift` cannot be mended, `pending` waits for a reboot, and a `note` only informs. */
export type Severity = 'problem' | 'drift' | 'pending' | 'note';

export interface Finding extends Problem {
  severity: Severity;
  /** The units that it concerns; none where it concerns something that does not exist. */
  units: string[];
  /** Who it is about. Findings that differ only in this are shown as one. */
  name?: string;
  /** The one setting that it concerns, and the node if it is one. */
  about?: { setting: string; subject?: string };
  /** The message without its advice, where it is a guard that a rollback overrides. */
  objection?: string;
  /** The system's error that led to it: `EPERM`. */
  errno?: string;
  /** The write to the slot that it is about has failed. */
  ofWrite?: boolean;
  /** Only that slot has failed, and the rest of its unit goes on. */
  confined?: boolean;
  /** What the files say of its units is left for a later run, so nothing of those is pruned. */
  postpones?: boolean;
}

function ofSeverity(severity: Severity): (code: Code, message: string, more?: Partial<Finding>) => Finding {
  return (code, message, more) => ({ severity, code, message, units: [], ...more });
}

export const problem = ofSeverity('problem');
export const drift = ofSeverity('drift');
export const pending = ofSeverity('pending');
export const note = ofSeverity('note');

/** A problem that a rollback overrides. */
export function guard(code: Code, objection: string, advice: string, more?: Partial<Finding>): Finding {
  return problem(code, `${objection}; ${advice}`, { objection, ...more });
}

/** The findings of one severity, in file order. Those that differ only in their name become one: `swp1-4: ...`. */
export function summarise(findings: readonly Finding[], severity: Severity): Problem[] {
  const own = findings.filter((finding) => finding.severity === severity);
  const groups = groupBy(own, ({ code, message, place }) => [code, message, place?.file, place?.line].join('\n'));
  const problems = [...groups.values()].map((group) => {
    const [{ code, message, place }] = group;
    const names = [...new Set(group.flatMap(({ name }) => name ?? []))];
    return { code, message: names.length > 0 ? `${listNames(names)}: ${message}` : message, ...(place && { place }) };
  });
  const files = [...new Set(problems.map(({ place }) => place?.file))];
  return problems.sort(
    (a, b) =>
      files.indexOf(a.place?.file) - files.indexOf(b.place?.file) || (a.place?.line ?? 0) - (b.place?.line ?? 0),
  );
}

export function asFinding(problem: Problem, units: string[] = []): Finding {
  return { ...problem, severity: 'problem', units };
}

export const asNote = (problem: Problem): Finding => ({ ...problem, severity: 'note', units: [] });

export const isProblem = (finding: Finding): boolean => finding.severity === 'problem';

/** For a problem in the files, which may concern one key alone. */
export function asSettingFinding(problem: Problem, units: string[]): Finding {
  const setting = keyAtFault(problem);
  return { ...asFinding(problem, units), ...(setting !== undefined && { about: { setting } }) };
}

/** As `slotOf` gives it. */
export const slotAbout = ({ about }: Finding): string =>
  slotOf({ setting: about?.setting ?? '', subject: about?.subject ?? '' });
