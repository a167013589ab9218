/** What is wrong, and where in the files. */
import type { Code } from './codes.js';

export interface Place {
  file: string;
  line: number;
}

/** Something wrong, with a code for programs and a sentence that says what was found and what would be accepted. */
export interface Problem {
  code: Code;
  message: string;
  place?: Place;
}

/** Where each key stands, by dotted path: `mtu`, `module.power`, `rings.rx`. */
export type Places = Record<string, Place>;

export function formatPlace({ file, line }: Place): string {
  return `${file}:${line}`;
}

/** `ports.yaml:7: ...` */
export function describeProblem({ place, message }: Omit<Problem, 'code'>): string {
  return place ? `${formatPlace(place)}: ${message}` : message;
}
