import type { Problem } from '../../../src/base/problem.js';
import { expandKey } from '../../../src/base/ranges.js';
import { ConfigError } from '../../../src/config/config-error.js';
import type { Desired } from '../../../src/config/desired.js';
import type { PortSettings } from '../../../src/import/kit/import-file.js';
import { parseConfig } from '../../../src/reconcilers/config.js';
import { validateConfig } from '../../../src/reconcilers/select/validate.js';

type Content = string | Uint8Array;

/** The files are named a.yaml, b.yaml and so on. */
export function load(...contents: Content[]): Desired {
  return parseConfig(contents.map((content, index) => ({ file: `${'abcdef'[index]}.yaml`, content })));
}

export function thrownBy(step: () => unknown): Problem[] {
  try {
    step();
  } catch (error) {
    if (error instanceof ConfigError) return error.problems;
    throw error;
  }
  return [];
}

export function describeProblems(problems: Problem[]): string[] {
  return problems.map(({ place, message }) => (place ? `${place.file}:${place.line}: ${message}` : message));
}

/** Everything wrong with the files, whether it stops the load or not. */
export function problemsOf(...contents: Content[]): string[] {
  const fatal = thrownBy(() => load(...contents));
  return describeProblems(fatal.length > 0 ? fatal : validateConfig(load(...contents)));
}

export function withoutPlaces<T>(value: T): T {
  return JSON.parse(JSON.stringify(value, (key, inner) => (key === 'place' ? undefined : inner)));
}

/** The settings by port name, of sound files whose keys do not overlap. */
export function portsOf(...contents: Content[]): Record<string, PortSettings> {
  const desired = load(...contents);
  const problems = validateConfig(desired);
  if (problems.length > 0) throw new ConfigError(problems);
  return Object.fromEntries(
    desired.ports.flatMap(({ key, settings }) => expandKey(key).map((name) => [name, withoutPlaces(settings)])),
  );
}

/** A file in which the given line is line 3. */
export function onePort(line: string): string {
  return `ports:\n  swp1:\n    ${line}\n`;
}
