/** Which documents count on a host. */
import type { Document } from './desired.js';
import { fitsAny } from './glob.js';
import { expandBrackets } from './port-keys.js';

export const shortName = (host: string): string => host.replace(/\..*/s, '');

const expansions = new Map<string, string[]>();

/** The globs that one item of `hosts` stands for: `Leaf[1-2]*` is `leaf1*` and `leaf2*`. */
export function hostGlobs(pattern: string): string[] {
  if (!pattern.includes('[')) return [pattern.toLowerCase()];
  const globs = expansions.get(pattern) ?? expandBrackets(pattern.toLowerCase()).names;
  expansions.set(pattern, globs);
  return globs;
}

/** By the short or the full name, in any case. */
export function fitsHost(pattern: string, host: string): boolean {
  const [globs, full] = [hostGlobs(pattern), host.toLowerCase()];
  return fitsAny(globs, full) || (full.includes('.') && fitsAny(globs, shortName(full)));
}

/** Without a host, only the documents that count everywhere. */
export function documentsFor(documents: readonly Document[], host: string | undefined): Document[] {
  return documents.filter(
    ({ hosts }) => !hosts || (host !== undefined && hosts.patterns.some((pattern) => fitsHost(pattern, host))),
  );
}

export function usesHosts({ documents }: { documents: readonly Document[] }): boolean {
  return documents.some(({ hosts }) => hosts);
}
