/** Takes the config files out of a commit. Nothing is checked out, so no filter, hook or submodule of it runs. */
import { posix } from 'node:path';
import { LIMITS, quote, Refusal } from '../base/index.js';
import { shortName } from '../config/merge/hosts.js';
import { isConfigName } from '../config/parse/sources.js';
import { git, type GitContext } from './git.js';
import type { Checkout } from './remote.js';

export interface RepositoryFile {
  path: string;
  /** Its name in the config folder. */
  name: string;
  /** The operator has chosen that name, and so means to replace whatever has it. */
  isNameChosen: boolean;
  content: Buffer;
}

interface Entry {
  /** `other` is a submodule. */
  type: 'file' | 'folder' | 'symlink' | 'other';
  id: string;
}

type Found = Entry & { path: string };

const MAX_TOTAL_BYTES = 64 * LIMITS.fileBytes;
/** Linux's `NAME_MAX` and `MAXSYMLINKS`. */
const [MAX_NAME_BYTES, MAX_SYMLINKS] = [255, 40];
const TYPES: Partial<Record<string, Entry['type']>> = { '10': 'file', '04': 'folder', '12': 'symlink' };
/** Control characters, line breaks, and bytes that are not UTF-8. */
const NO_PLAIN_TEXT = /[\p{Cc}\u2028\u2029\ufffd/]/u;

/** Each of `paths` is `PATH` or `PATH=NAME`. With several, the names get numbers that keep them in that order. */
export async function readRepositoryFiles(
  context: GitContext,
  checkout: Checkout,
  paths: readonly string[],
  host: string,
): Promise<RepositoryFile[]> {
  const tree = new Tree(context, checkout);
  const files: (Omit<RepositoryFile, 'content'> & Found)[] = [];
  for (const [index, argument] of (paths.length > 0 ? paths : ['.']).entries()) {
    const [, pattern = argument, chosen] = /^(.+)=([^/=]+\.ya?ml)$/i.exec(argument) ?? [];
    const entry = await tree.find([host, shortName(host)].map((name) => normalised(pattern, name)));
    if (chosen !== undefined && (entry.type === 'folder' || !isConfigName(chosen)))
      throw new Refusal('USAGE', `${quote(argument)}: only a file can be given a name, and not a hidden one`);
    const prefix = paths.length > 1 ? `${paths.length > 9 ? 100 + index : 10 * (index + 1)}-` : '';
    for (const file of entry.type === 'folder' ? await tree.configFilesIn(entry) : [entry]) {
      const name = chosen ?? prefix + posix.basename(file.path);
      if (!isConfigName(name))
        throw tree.refusal(file.path, `would not be read at boot; name it as in ${file.path}=ports.yaml`);
      if (Buffer.byteLength(name) > MAX_NAME_BYTES)
        throw tree.refusal(file.path, `would get a name of more than ${MAX_NAME_BYTES} bytes, which no file can have`);
      if (files.some((other) => other.name === name))
        throw tree.refusal(file.path, `is the second file to be installed as ${name}`);
      files.push({ ...file, name, isNameChosen: chosen !== undefined });
    }
  }
  const contents = await tree.read(files);
  return files.map(({ path, name, isNameChosen }, index) => ({
    path,
    name,
    isNameChosen,
    content: contents[index] ?? Buffer.alloc(0),
  }));
}

/** The top folder is the empty path. */
function normalised(pattern: string, host: string): string {
  const path = posix.normalize(`./${pattern.replaceAll('{host}', () => host)}`).replace(/^\.(\/|$)|\/$/g, '');
  if (/^\.\.(\/|$)|\p{Cc}/u.test(path))
    throw new Refusal('USAGE', `${quote(pattern)} is no path inside the repository`);
  return path;
}

/** Finds files by the commit's folders alone, so that only those that are read need to be fetched. */
class Tree {
  readonly #folders = new Map<string, Map<string, Entry>>();
  readonly #targets = new Map<string, string>();

  constructor(
    readonly context: GitContext,
    readonly checkout: Checkout,
  ) {}

  refusal(path: string, fault: string): Refusal {
    return new Refusal(
      'BAD_REPOSITORY',
      `${quote(path || '.')} in commit ${this.checkout.commit.slice(0, 12)} ${fault}`,
    );
  }

  /** The first of the paths that is there. */
  async find(paths: string[]): Promise<Found> {
    for (const path of paths) {
      const entry = await this.#resolve(path);
      if (entry && entry.type !== 'other') return { ...entry, path };
    }
    throw this.refusal(paths.at(-1) ?? '', 'is no file or folder');
  }

  async configFilesIn(folder: Found): Promise<Found[]> {
    const entries: Found[] = [];
    for (const [name, entry] of await this.#list(folder)) {
      const path = posix.join(folder.path, name);
      if (/\.ya?ml$/i.test(name) && NO_PLAIN_TEXT.test(name))
        throw this.refusal(path, 'has a name that is no plain text');
      if (isConfigName(name)) entries.push({ ...entry, path });
    }
    await this.#readTargets(entries.filter(({ type }) => type === 'symlink'));
    const files: Found[] = [];
    for (const { path } of entries) {
      const found = await this.find([path]);
      if (found.type === 'file') files.push(found);
    }
    if (files.length === 0) throw this.refusal(folder.path, 'holds no *.yaml or *.yml file');
    return files;
  }

  /** Fetches those that the copy lacks. */
  async read(blobs: readonly Found[]): Promise<Buffer[]> {
    const ids = blobs.map(({ id }) => id);
    const measure = async (): Promise<number[]> =>
      (await this.#git(['cat-file', '--batch-check=%(objectsize)'], ids))
        .toString()
        .split('\n', ids.length)
        .map(Number);
    let sizes = await measure();
    const missing = ids.filter((_, index) => Number.isNaN(sizes[index]));
    if (missing.length > 0) {
      await this.checkout.fetchBlobs([...new Set(missing)]);
      sizes = await measure();
    }
    const large = blobs[sizes.findIndex((size) => size > LIMITS.fileBytes)];
    if (large) throw this.refusal(large.path, 'is larger than the limit of 1 MiB');
    if (sizes.reduce((total, size) => total + size, 0) > MAX_TOTAL_BYTES)
      throw new Refusal('LIMIT', 'the config files of the repository are together larger than the limit of 64 MiB');
    const output = await this.#git(['cat-file', '--batch=%(objectsize)'], ids);
    let end = 0;
    return sizes.map((size) => {
      const start = output.indexOf('\n', end) + 1;
      if (output.toString('latin1', end, start - 1) !== String(size))
        throw new Error('the copy of the commit is damaged');
      end = start + size + 1;
      return output.subarray(start, start + size);
    });
  }

  /** Follows the symlinks that stay inside the commit, and refuses any other. */
  async #resolve(path: string): Promise<Entry | undefined> {
    const outside = 'is a symlink that leads outside the repository, or lies behind one';
    const trail: Entry[] = [{ type: 'folder', id: this.checkout.commit }];
    const ahead = path.split('/').map((name) => ({ name, isOfTarget: false }));
    let symlinks = 0;
    for (let step = ahead.shift(); step; step = ahead.shift()) {
      const here = trail.at(-1);
      if (here?.type !== 'folder') return undefined;
      if (step.name === '' || step.name === '.') continue;
      if (step.name === '..') {
        trail.pop();
        if (trail.length === 0) throw this.refusal(path, outside);
        continue;
      }
      const entry = (await this.#list(here)).get(step.name);
      if (!entry && step.isOfTarget) throw this.refusal(path, 'is a symlink that leads nowhere');
      if (!entry) return undefined;
      if (entry.type === 'symlink') {
        if (++symlinks > MAX_SYMLINKS) throw this.refusal(path, 'is a symlink that leads in a circle');
        await this.#readTargets([{ ...entry, path }]);
        const target = this.#targets.get(entry.id) ?? '';
        if (target.startsWith('/')) throw this.refusal(path, outside);
        ahead.unshift(...target.split('/', 4096).map((name) => ({ name, isOfTarget: true })));
      } else trail.push(entry);
    }
    return trail.at(-1);
  }

  async #readTargets(symlinks: Found[]): Promise<void> {
    const unread = symlinks.filter(({ id }) => !this.#targets.has(id));
    const targets = unread.length > 0 ? await this.read(unread) : [];
    for (const [index, { id }] of unread.entries()) this.#targets.set(id, String(targets[index]));
  }

  async #list({ id }: Entry): Promise<Map<string, Entry>> {
    const known = this.#folders.get(id);
    if (known) return known;
    const lines = (await this.#git(['ls-tree', '-z', id])).toString().matchAll(/(\d\d)\d+ \w+ (\w+)\t([^\0]*)\0/g);
    const entries = new Map<string, Entry>();
    for (const [, mode = '', child = '', name = ''] of lines)
      entries.set(name, { type: TYPES[mode] ?? 'other', id: child });
    this.#folders.set(id, entries);
    return entries;
  }

  #git(args: string[], lines: string[] = []): Promise<Buffer> {
    return git(this.context, args, { gitDir: this.checkout.gitDir, input: lines.map((line) => `${line}\n`).join('') });
  }
}
