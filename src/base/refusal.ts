import type { Code } from './codes.js';
import type { Problem } from './problem.js';

/** Stops a command before it has changed anything. Its problems are for the operator, so no stack is shown. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly problems: Problem[];

  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.problems = [{ code, message }];
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** `ENOENT` and the like, from Node or from netlink. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}
