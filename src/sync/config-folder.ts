/** The folder that a boot reads, and how the files of a commit get into it: all at once, or not at all. */
import { existsSync, lstatSync, readdirSync, readFileSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { checksum, codeOf, LIMITS, messageOf, Refusal, wrap } from '../base/index.js';
import { ConfigError } from '../config/config-error.js';
import type { Source } from '../config/parse/decode.js';
import { INCOMING, readSources, REMOVED } from '../config/parse/sources.js';
import { type Manifest, MANIFEST, MANIFEST_KIND, readManifest } from '../ledger/installed.js';
import { makeReadableFolder, syncFolder, writeDurably } from '../ledger/store/durable-write.js';
import type { RepositoryFile } from './repository-files.js';

const STAGE = '.staging';
/** Takes the place of a removed file whose name is too long to get the mark `REMOVED`. It configures nothing. */
const STAND_IN = Buffer.from('# portstate sync is removing this file.\n');

/** What the folder would hold with the files of a commit. */
export interface Proposal {
  /** In the order in which a boot reads them. Those of the commit go by their path in the repository. */
  sources: Source[];
  installedAs: string[];
  /** The files to write and to remove. */
  changed: RepositoryFile[];
  removed: string[];
  files: Manifest['files'];
  /** What is installed now. */
  manifest?: Manifest;
}

/** By name. A file that is over the limit is cut short. */
export async function filesIn(folder: string): Promise<Map<string, Source>> {
  if (!existsSync(folder)) return new Map();
  const { sources, problems } = await readSources([folder], {}, LIMITS.fileBytes);
  if (problems.length > 0) throw new ConfigError(problems);
  return new Map(sources.map((source) => [basename(source.file), source]));
}

const isFolder = (path: string): boolean => existsSync(path) && lstatSync(path).isDirectory();

export async function propose(folder: string, incoming: readonly RepositoryFile[]): Promise<Proposal> {
  const manifest = readManifest(folder);
  if (manifest && 'fault' in manifest) {
    const advice = 'delete it, and the files that came from the repository';
    throw new Refusal('DAMAGED_STATE', `${join(folder, MANIFEST)} ${manifest.fault}; ${advice}`);
  }
  const [present, own] = [await filesIn(folder), new Set(Object.keys(manifest?.files ?? {}))];
  const files = Object.fromEntries(incoming.map(({ name, content }) => [name, checksum(content)]));
  const changed = incoming.filter(({ name, content }) => {
    const there = present.get(name);
    return !there || !content.equals(Buffer.from(there.content));
  });
  const clash = changed.find(
    ({ name, isNameChosen }) =>
      isFolder(join(folder, name)) ||
      (!isNameChosen && !own.has(name) && (present.has(name) || existsSync(join(folder, name)))),
  );
  if (clash) {
    const message = `${clash.path} would replace ${join(folder, clash.name)}, which no sync has installed; move it away`;
    throw new Refusal('FILE_IN_THE_WAY', message);
  }
  const all = new Map([...present].filter(([name]) => !own.has(name)));
  for (const { name, path, content } of incoming) all.set(name, { file: path, content });
  const sorted = [...all].sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    ...{ changed, files, manifest },
    sources: sorted.map(([, source]) => source),
    installedAs: sorted.map(([name]) => join(folder, name)),
    removed: [...own].filter((name) => present.has(name) && !all.has(name)),
  };
}

/** Writes all that `install` needs, so that a full or read-only disk shows before any port is touched. */
export function stage(folder: string, { changed, removed }: Proposal, manifest: Manifest): void {
  const staging = join(folder, STAGE);
  // By way of a short name, since a durable write needs room for a suffix.
  const put = (name: string, content: Uint8Array): void => {
    const [draft, path] = [join(staging, '.draft'), join(staging, name)];
    if (existsSync(path)) throw new Error(`its file system takes ${name} for the name of another file of the commit`);
    writeDurably(draft, content);
    renameSync(draft, path);
  };
  try {
    rmSync(staging, { recursive: true, force: true });
    makeReadableFolder(staging);
    for (const { name, content } of changed) put(name, content);
    for (const name of removed) {
      try {
        put(name + REMOVED, new Uint8Array());
      } catch (error) {
        if (codeOf(error) !== 'ENAMETOOLONG') throw error;
        put(name, STAND_IN);
      }
    }
    writeDurably(join(staging, MANIFEST), wrap(MANIFEST_KIND, manifest, false));
  } catch (error) {
    throw new Refusal('UNWRITABLE', `no file can be installed in ${folder}: ${messageOf(error)}`);
  }
}

/** From this rename on, every reader of the folder has the new files. `tidy` must follow. */
export function install(folder: string): void {
  renameSync(join(folder, STAGE), join(folder, INCOMING));
  syncFolder(folder);
}

/** Drops what was only staged, and moves what was installed to its place. No step changes what a reader gets. */
export function tidy(folder: string): void {
  const [staging, incoming] = [join(folder, STAGE), join(folder, INCOMING)];
  if (existsSync(staging)) rmSync(staging, { recursive: true });
  if (!existsSync(incoming)) return;
  const names = readdirSync(incoming);
  const marks = names.filter((name) => name.endsWith(REMOVED) || STAND_IN.equals(readFileSync(join(incoming, name))));
  for (const name of names) {
    if (marks.includes(name)) rmSync(join(folder, basename(name, REMOVED)), { force: true });
    else renameSync(join(incoming, name), join(folder, name));
  }
  syncFolder(folder);
  for (const name of marks) rmSync(join(incoming, name));
  rmdirSync(incoming);
}
