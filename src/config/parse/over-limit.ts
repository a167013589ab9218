/** Refuses keys and hosts that would take too long to compare. */
import { expandBrackets, hasWildcard, LIMITS, parseKey, quote } from '../../base/index.js';
import type { ParsedKey, Place, Problem } from '../../base/index.js';
import { type Document, type Entry, isSelector, type PortEntry } from '../desired.js';

export function keysOverLimit(ports: readonly PortEntry[], devices: readonly Entry[]): Problem[] {
  const problems: Problem[] = [];
  const refuse = (message: string, place: Place): Problem[] => {
    problems.push({ code: 'LIMIT', message, place });
    return problems;
  };
  const mentions = new Map<string, number>();
  let total = 0;
  for (const { key, place, match } of ports) {
    const { names, fault, overLimit }: ParsedKey = match ? { names: [] } : parseKey(key);
    if (overLimit) refuse(`the range ${quote(key)} is refused: ${fault}`, place);
    total += names.length;
    if (total > LIMITS.portsInAll)
      return refuse(`the keys name more than the limit of ${LIMITS.portsInAll} ports in all`, place);
    for (const name of names) {
      const count = (mentions.get(name) ?? 0) + 1;
      if (count > LIMITS.keysPerPort)
        return refuse(`more than the limit of ${LIMITS.keysPerPort} keys name ${quote(name)}`, place);
      mentions.set(name, count);
    }
  }
  const selector = ports.filter(isSelector)[LIMITS.keysPerPort];
  if (selector) refuse(`more than the limit of ${LIMITS.keysPerPort} entries have a glob or a match`, selector.place);
  const extra = devices[LIMITS.deviceEntries];
  return extra
    ? refuse(`there are more than the limit of ${LIMITS.deviceEntries} device entries`, extra.place)
    : problems;
}

export function hostsOverLimit(documents: readonly Document[]): Problem[] {
  const globs = new Set<string>();
  let total = 0;
  for (const { patterns, place } of documents.flatMap(({ hosts }) => hosts ?? [])) {
    for (const pattern of patterns) {
      const { names } = expandBrackets(pattern);
      if (hasWildcard(pattern)) for (const name of names) globs.add(name);
      total += names.length;
      const limit = total > LIMITS.hostNames ? `${LIMITS.hostNames} names` : `${LIMITS.hostGlobs} different globs`;
      if (total > LIMITS.hostNames || globs.size > LIMITS.hostGlobs)
        return [{ code: 'LIMIT', message: `all "hosts" together hold more than the limit of ${limit}`, place }];
    }
  }
  return [];
}
