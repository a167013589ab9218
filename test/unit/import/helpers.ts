import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { Source } from '../../../src/config/parse/decode.js';
import { importConfigs } from '../../../src/import/index.js';
import { describeProblems, portsOf, thrownBy } from '../config/helpers.js';

export const sample = (file: string) => ({ file, content: readFileSync(new URL(`samples/${file}`, import.meta.url)) });
export const inline = (content: string, file = 'in') => ({ file, content });
export const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
export const refusalOf = (content: string) => describeProblems(thrownBy(() => importConfigs([inline(content)])));

/** The ports are read back from the printed config, which must be valid. */
export function imported(...sources: Source[]) {
  const { yaml, notes, config, documents } = importConfigs(sources);
  return { yaml, config, documents, ports: portsOf(yaml), notes: describeProblems(notes) };
}
