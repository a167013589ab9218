import { checksum } from './checksum.js';
import { collecting, ConfigError } from './config-error.js';
import { decode, type Source } from './decode.js';
import type { Desired, DeviceEntry, Place, PortEntry, Problem } from './desired.js';
import { readEntries, type FileEntries, type OwnEntry } from './entries.js';
import { LIMITS } from './limits.js';
import { parseKey } from './port-keys.js';
import { overlay } from './precedence.js';
import { readSources, type ReadOptions } from './sources.js';
import { suggest } from './suggest.js';
import { oneOf, quote } from './wording.js';
import { parseTree } from './yaml-tree.js';

export const DEFAULT_FOLDER = '/etc/portstate';

const MAX_PROFILES_LISTED = 20;

function mergeProfiles(definitions: readonly PortEntry[]): Map<string, PortEntry> {
  const profiles = new Map<string, PortEntry>();
  for (const later of definitions) {
    const earlier = profiles.get(later.key);
    const merged = earlier && {
      ...later,
      ...overlay(earlier, later),
      problems: [...earlier.problems, ...later.problems],
    };
    profiles.set(later.key, merged ?? later);
  }
  return profiles;
}

function unknownProfile(name: string, profiles: Map<string, PortEntry>): string {
  const near = suggest(name, profiles.keys());
  if (near !== undefined) return `there is no profile ${quote(name)}. Did you mean ${quote(near)}?`;
  const known = [...profiles.keys()].slice(0, MAX_PROFILES_LISTED).map(quote);
  return `there is no profile ${quote(name)}; ${known.length > 0 ? `expected ${oneOf(known)}` : 'define it under "profiles:"'}`;
}

function withProfile({ profile: name, ...entry }: OwnEntry, profiles: Map<string, PortEntry>): PortEntry {
  if (name === undefined) return entry;
  const profile = profiles.get(name);
  if (profile) return { ...entry, ...overlay(profile, entry), problems: [...entry.problems, ...profile.problems] };
  const unknown = { code: 'UNKNOWN_PROFILE', message: unknownProfile(name, profiles), place: entry.places.profile };
  return { ...entry, problems: [...entry.problems, unknown] };
}

function keysOverLimit(ports: readonly PortEntry[], devices: readonly DeviceEntry[]): Problem[] {
  const problems: Problem[] = [];
  const refuse = (message: string, place: Place): Problem[] => {
    problems.push({ code: 'LIMIT', message, place });
    return problems;
  };
  const mentions = new Map<string, number>();
  let total = 0;
  for (const { key, place } of ports) {
    const { names, fault, overLimit } = parseKey(key);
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
  const extra = devices[LIMITS.deviceEntries];
  return extra
    ? refuse(`there are more than the limit of ${LIMITS.deviceEntries} device entries`, extra.place)
    : problems;
}

/** File by file, since moving lines from one file to the next changes their precedence. */
function digestOf(sources: readonly Source[]): string {
  return checksum(sources.map(({ content }) => checksum(content)).join());
}

function emptiness(sources: readonly Source[], emptyFolders: readonly string[]): Problem[] {
  const problems = [
    ...sources.map(({ file }) => ({
      code: 'EMPTY',
      message: 'the file is empty, or holds only comments',
      place: { file, line: 1 },
    })),
    ...emptyFolders.map((folder) => ({
      code: 'EMPTY',
      message: `the folder ${folder} is empty: it holds no *.yaml or *.yml file`,
    })),
  ];
  return problems.length > 0 ? problems : [{ code: 'EMPTY', message: 'the config is empty: no file was given' }];
}

function assemble(
  sources: readonly Source[],
  emptyFolders: readonly string[],
  unreadable: readonly Problem[],
): Desired {
  const fatal = [...unreadable];
  const files = sources.flatMap((source, layer): FileEntries[] => {
    const documents = collecting(fatal, () => parseTree(source.file, decode(source, LIMITS.fileBytes)));
    const entries = documents?.length ? collecting(fatal, () => readEntries(source.file, layer, documents)) : undefined;
    return entries ? [entries] : [];
  });
  const ports = files.flatMap((file) => file.ports);
  const devices = files.flatMap((file) => file.devices);
  const stoppers = fatal.concat(keysOverLimit(ports, devices));
  if (stoppers.length > 0) throw new ConfigError(stoppers);
  if (files.length === 0) throw new ConfigError(emptiness(sources, emptyFolders));

  const profiles = mergeProfiles(files.flatMap((file) => file.profiles));
  const used = new Set(ports.map(({ profile }) => profile));
  const unused = [...profiles.values()].filter(({ key }) => !used.has(key));
  return {
    files: sources.map(({ file }) => file),
    digest: digestOf(sources),
    ports: ports.map((entry) => withProfile(entry, profiles)),
    devices,
    problems: [...files, ...unused].flatMap(({ problems }) => problems),
  };
}

/**
 * Reads files that are already in memory; a later one beats an earlier one. Throws a ConfigError only for what stops
 * everything. Other faults are in each entry's `problems` and in `Desired.problems`.
 */
export function parseConfig(sources: readonly Source[]): Desired {
  return assemble(sources, [], []);
}

/** As `parseConfig`, for files, folders and `-`. With no path it reads the default folder. */
export async function loadConfig(paths: readonly string[], options: ReadOptions = {}): Promise<Desired> {
  return (await loadSources(paths, options)).desired;
}

/** As `loadConfig`, and also gives the files as they were read. */
export async function loadSources(
  paths: readonly string[],
  options: ReadOptions,
): Promise<{ desired: Desired; sources: Source[] }> {
  const { sources, emptyFolders, problems } = await readSources(
    paths.length > 0 ? paths : [DEFAULT_FOLDER],
    options,
    LIMITS.fileBytes,
  );
  return { desired: assemble(sources, emptyFolders, problems), sources };
}
