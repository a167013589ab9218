import { checksum, LIMITS, type Problem } from '../base/index.js';
import { collecting, ConfigError } from './config-error.js';
import type { Desired, Document } from './desired.js';
import { documentsFor, usesHosts } from './merge/hosts.js';
import { mergeProfiles, withProfiles } from './merge/profiles.js';
import { decode, type Source } from './parse/decode.js';
import { readDocuments } from './parse/entries.js';
import type { Grammar } from './parse/grammar.js';
import { hostsOverLimit, keysOverLimit } from './parse/over-limit.js';
import { parseTree } from './parse/yaml-tree.js';

export const DEFAULT_FOLDER = '/etc/portstate';

/** File by file, since moving lines from one file to the next changes their precedence. */
function digestOf(checksums: readonly string[]): string {
  return checksum(checksums.join());
}

function emptiness(sources: readonly Source[], emptyFolders: readonly string[]): Problem[] {
  const message = 'the file is empty, or holds only comments';
  const problems = [
    ...sources.map(({ file }) => ({ message, place: { file, line: 1 } })),
    ...emptyFolders.map((folder) => ({ message: `the folder ${folder} is empty: it holds no *.yaml or *.yml file` })),
  ];
  if (problems.length === 0) problems.push({ message: 'the config is empty: no file was given' });
  return problems.map((each) => ({ code: 'EMPTY', ...each }));
}

/**
 * A later file beats an earlier one. Throws a ConfigError only for what stops everything. Other faults are in each
 * entry's `problems` and in `Desired.problems`.
 */
export function assemble(
  grammar: Grammar,
  sources: readonly Source[],
  emptyFolders: readonly string[] = [],
  unreadable: readonly Problem[] = [],
): Desired {
  const fatal = [...unreadable];
  const documents = sources.flatMap((source, layer) => {
    const read = (): Document[] =>
      readDocuments(grammar, source.file, layer, parseTree(source.file, decode(source, LIMITS.fileBytes)));
    return collecting(fatal, read) ?? [];
  });
  const tooManyHosts = hostsOverLimit(documents);
  if (tooManyHosts.length > 0) throw new ConfigError([...fatal, ...tooManyHosts]);
  const entries = collecting(fatal, () => entriesFor(documents));
  if (!entries || fatal.length > 0) throw new ConfigError(fatal);
  if (documents.length === 0) throw new ConfigError(emptiness(sources, emptyFolders));
  const checksums = sources.map(({ content }) => checksum(content));
  return { files: sources.map(({ file }) => file), checksums, digest: digestOf(checksums), documents, ...entries };
}

function entriesFor(all: readonly Document[], host?: string): Pick<Desired, 'ports' | 'devices' | 'problems'> {
  const documents = documentsFor(all, host);
  const ports = documents.flatMap((document) => document.ports);
  const devices = documents.flatMap((document) => document.devices);
  const overLimit = keysOverLimit(ports, devices);
  if (overLimit.length > 0) throw new ConfigError(overLimit);

  const profiles = mergeProfiles(documents.flatMap((document) => document.profiles));
  const used = new Set(ports.flatMap((entry) => entry.profiles ?? []));
  const unused = [...profiles.values()].filter(({ key }) => !used.has(key));
  const isDefined = (name: string): boolean => all.some((each) => each.profiles.some(({ key }) => key === name));
  return {
    ports: ports.map((entry) => withProfiles(entry, profiles, isDefined)),
    devices,
    problems: [...documents, ...unused].flatMap(({ problems }) => problems),
  };
}

/** The config as it counts on one host. Throws a ConfigError where that host's entries are over a limit. */
export function forHost(desired: Desired, host: string): Desired {
  if (desired.host === host || !usesHosts(desired)) return desired;
  const layers = new Set(documentsFor(desired.documents, host).map(({ layer }) => layer));
  const digest = digestOf([...layers].map((layer) => desired.checksums[layer] ?? ''));
  return { ...desired, ...entriesFor(desired.documents, host), digest, host };
}
