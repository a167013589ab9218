/** Which key of an entry a problem concerns. It is kept beside the problem, whose fields are promised to programs. */
import type { Problem } from '../base/index.js';

const keys = new WeakMap<Problem, string>();

/** `path` leads from the entry to the value at fault. */
export function blamingKey(problem: Problem, [key]: readonly (string | number)[]): Problem {
  if (typeof key === 'string') keys.set(problem, key);
  return problem;
}

export function keyAtFault(problem: Problem): string | undefined {
  return keys.get(problem);
}
