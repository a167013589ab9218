import type { Problem } from '../base/problem.js';
import { formatRanges } from '../base/ranges.js';
import { keyAtFault } from '../config/key-at-fault.js';
import type { Finding, Severity } from '../model/finding.js';

/** The findings of one severity, in file order. Those that differ only in their port become one: `swp1-4: ...`. */
export function summarise(findings: readonly Finding[], severity: Severity): Problem[] {
  const groups = new Map<string, { finding: Finding; names: Set<string> }>();
  for (const finding of findings) {
    if (finding.severity !== severity) continue;
    const key = [finding.code, finding.message, finding.place?.file, finding.place?.line].join('\n');
    const group = groups.get(key) ?? { finding, names: new Set() };
    if (finding.name !== undefined) group.names.add(finding.name);
    groups.set(key, group);
  }
  const problems = [...groups.values()].map(({ finding: { code, message, place }, names }) => ({
    code,
    message: names.size > 0 ? `${listNames([...names])}: ${message}` : message,
    ...(place && { place }),
  }));
  const files = [...new Set(problems.map(({ place }) => place?.file))];
  return problems.sort(
    (a, b) =>
      files.indexOf(a.place?.file) - files.indexOf(b.place?.file) || (a.place?.line ?? 0) - (b.place?.line ?? 0),
  );
}

export function listNames(names: string[]): string {
  return names.length === 1 ? names.join('') : formatRanges(names).join(', ');
}

export function asFinding(problem: Problem, units: string[] = []): Finding {
  return { ...problem, severity: 'problem', units };
}

export const isProblem = (finding: Finding): boolean => finding.severity === 'problem';

/** For a problem in the files, which may concern one key alone. */
export function asSettingFinding(problem: Problem, units: string[]): Finding {
  const setting = keyAtFault(problem);
  return { ...asFinding(problem, units), ...(setting !== undefined && { about: { setting } }) };
}
