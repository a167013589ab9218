import { describeProblem, formatPlace, type Problem } from '../base/index.js';

/** Thrown for what stops everything. It carries the problems of all files at once. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    super(problems.map(describeProblem).join('\n'));
    this.problems = problems;
  }
}

/** Runs one file's step. If it throws a ConfigError, the problems are noted so that the other files still get read. */
export function collecting<T>(problems: Problem[], step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    for (const problem of error.problems) problems.push(problem);
    return undefined;
  }
}

/** Without repeats, in the order of `files` and then by line. */
export function sortProblems(problems: readonly Problem[], files: readonly string[]): Problem[] {
  const unique = new Map(
    problems.map((each) => [`${each.place ? formatPlace(each.place) : ''} ${each.message}`, each]),
  );
  const fileRank = ({ place }: Problem): number => (place ? files.indexOf(place.file) : -1);
  return [...unique.values()].sort((a, b) => fileRank(a) - fileRank(b) || (a.place?.line ?? 0) - (b.place?.line ?? 0));
}
