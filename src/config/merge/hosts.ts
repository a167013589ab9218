/** Which documents count on a host. */
import { commonExample, ensure, exampleOf, expandBrackets, fitsAny, hasWildcard } from '../../base/index.js';
import type { Document } from '../desired.js';

export const shortName = (host: string): string => host.replace(/\..*/s, '');

/** One item of a document's `hosts`. */
export interface HostPattern {
  text: string;
  document: Document;
  /** What it stands for: `Leaf[1-2]*` is `leaf1*` and `leaf2*`. */
  globs: string[];
}

/** A fleet may have a document for each host, so those are found by name, and not tried in turn. */
interface Index {
  patterns: HostPattern[];
  byName: Map<string, HostPattern[]>;
  wild: HostPattern[];
  everywhere: Document[];
  positions: Map<Document, number>;
}

const indexes = new WeakMap<readonly Document[], Index>();

const indexOf = (documents: readonly Document[]): Index => ensure(indexes, documents, () => buildIndex(documents));

function buildIndex(documents: readonly Document[]): Index {
  const patterns = documents.flatMap((document) =>
    (document.hosts?.patterns ?? []).map((text) => ({
      text,
      document,
      globs: expandBrackets(text.toLowerCase()).names,
    })),
  );
  const byName = new Map<string, HostPattern[]>();
  for (const pattern of patterns.filter(({ text }) => !hasWildcard(text)))
    for (const name of pattern.globs) ensure(byName, name, () => []).push(pattern);
  return {
    patterns,
    byName,
    wild: patterns.filter(({ text }) => hasWildcard(text)),
    everywhere: documents.filter(({ hosts }) => !hosts),
    positions: new Map(documents.map((document, position) => [document, position])),
  };
}

export const hostPatterns = (documents: readonly Document[]): HostPattern[] => indexOf(documents).patterns;

/** By the short or the full name, in any case. */
export function patternsFitting(documents: readonly Document[], host: string): HostPattern[] {
  const { byName, wild } = indexOf(documents);
  return [...new Set([host.toLowerCase(), shortName(host.toLowerCase())])].flatMap((name) => [
    ...(byName.get(name) ?? []),
    ...wild.filter(({ globs }) => fitsAny(globs, name)),
  ]);
}

/** In order. Without a host, only the documents that count everywhere. */
export function documentsFor(documents: readonly Document[], host: string | undefined): Document[] {
  const { everywhere, positions } = indexOf(documents);
  const own = host === undefined ? [] : patternsFitting(documents, host).map(({ document }) => document);
  return [...new Set([...everywhere, ...own])].sort((a, b) => (positions.get(a) ?? 0) - (positions.get(b) ?? 0));
}

export const usesHosts = ({ documents }: { documents: readonly Document[] }): boolean =>
  hostPatterns(documents).length > 0;

/** The hosts that the documents name, and a made-up one for each glob and for each two patterns that can share a host. */
export function* exampleHosts(documents: readonly Document[]): Generator<{ host: string; isMadeUp: boolean }> {
  const { byName, wild } = indexOf(documents);
  const [names, globs] = [[...byName.keys()], [...new Set(wild.flatMap((pattern) => pattern.globs))]];
  const inDomains = [...names, ...globs].flatMap((each) => (each.includes('.') ? [] : `${each}.*`));
  for (const host of names) yield { host, isMadeUp: false };
  for (const [index, glob] of globs.entries()) {
    yield { host: exampleOf(glob), isMadeUp: true };
    for (const other of [...globs.slice(0, index), ...(glob.includes('.') ? inDomains : [])]) {
      const host = commonExample(glob, other);
      if (host !== undefined) yield { host, isMadeUp: true };
    }
  }
}
