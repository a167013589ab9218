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

/** `type` is `blob` or `tree`, or else git's word for why there is neither. */
interface Entry {
  type: string;
  id: string;
  size: number;
}

const MAX_TOTAL_BYTES = 64 * LIMITS.fileBytes;
const FAULTS: Partial<Record<string, string>> = {
  symlink: 'is a symlink that leads outside the repository, or lies behind one',
  dangling: 'is a symlink that leads nowhere',
  loop: 'is a symlink that leads in a circle',
};

/** Each of `paths` is `PATH` or `PATH=NAME`. With several, the names get numbers that keep them in that order. */
export async function readRepositoryFiles(
  context: GitContext,
  checkout: Checkout,
  paths: readonly string[],
  host: string,
): Promise<RepositoryFile[]> {
  const tree = new Tree(context, checkout);
  const files: (Omit<RepositoryFile, 'content'> & Entry)[] = [];
  for (const [index, argument] of (paths.length > 0 ? paths : ['.']).entries()) {
    const [, pattern = argument, chosen] = /^(.+)=([^/=]+\.ya?ml)$/i.exec(argument) ?? [];
    const { path, entry } = await tree.find([host, shortName(host)].map((name) => normalised(pattern, name)));
    if (chosen !== undefined && (entry.type === 'tree' || !isConfigName(chosen)))
      throw new Refusal('USAGE', `${quote(argument)}: only a file can be given a name, and not a hidden one`);
    const prefix = paths.length > 1 ? `${paths.length > 9 ? 100 + index : 10 * (index + 1)}-` : '';
    for (const file of entry.type === 'tree' ? await tree.configFilesIn(path, entry) : [{ path, ...entry }]) {
      const name = chosen ?? prefix + posix.basename(file.path);
      if (!isConfigName(name))
        throw tree.refusal(file.path, `would not be read at boot; name it as in ${file.path}=ports.yaml`);
      if (file.size > LIMITS.fileBytes) throw tree.refusal(file.path, 'is larger than the limit of 1 MiB');
      if (files.some((other) => other.name === name))
        throw tree.refusal(file.path, `is the second file to be installed as ${name}`);
      files.push({ ...file, name, isNameChosen: chosen !== undefined });
    }
  }
  if (files.reduce((total, { size }) => total + size, 0) > MAX_TOTAL_BYTES)
    throw new Refusal('LIMIT', 'the config files of the repository are together larger than the limit of 64 MiB');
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

class Tree {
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
  async find(paths: string[]): Promise<{ path: string; entry: Entry }> {
    const entries = await this.#entries(paths);
    const index = entries.findIndex(({ type }) => type !== 'missing');
    const path = paths.at(index) ?? '';
    return { path, entry: this.#usable(path, entries.at(index)) };
  }

  async configFilesIn(folder: string, { id }: Entry): Promise<(Entry & { path: string })[]> {
    const names = (await this.#git(['ls-tree', '-z', '--name-only', id])).toString().split('\0');
    const paths = names
      .filter((name) => isConfigName(name.replace(/\p{Cc}/gu, '_')))
      .map((name) => posix.join(folder, name));
    const odd = names.find((name) => /\.ya?ml$/i.test(name) && /[\p{Cc}\ufffd/]/u.test(name));
    if (odd !== undefined) throw this.refusal(odd, 'has a name that is no plain text');
    const entries = await this.#entries(paths);
    const files = paths
      .map((path, index) => ({ path, ...this.#usable(path, entries[index]) }))
      .filter(({ type }) => type === 'blob');
    if (files.length === 0) throw this.refusal(folder, 'holds no *.yaml or *.yml file');
    return files;
  }

  async read(blobs: readonly Entry[]): Promise<Buffer[]> {
    const output = await this.#git(
      ['cat-file', '--batch=%(objectsize)'],
      blobs.map(({ id }) => id),
    );
    let end = 0;
    return blobs.map(({ size }) => {
      const start = output.indexOf('\n', end) + 1;
      if (output.toString('latin1', end, start - 1) !== String(size))
        throw new Error('the copy of the commit is damaged');
      end = start + size + 1;
      return output.subarray(start, start + size);
    });
  }

  #usable(path: string, entry: Entry | undefined): Entry {
    if (entry?.type === 'blob' || entry?.type === 'tree') return entry;
    throw this.refusal(path, FAULTS[entry?.type ?? ''] ?? 'is no file or folder');
  }

  /** git follows the symlinks that stay inside the commit, and answers for any other with a word and some text. */
  async #entries(paths: string[]): Promise<Entry[]> {
    const lines = paths.map((path) => `${this.checkout.commit}:${path}`);
    const output = (await this.#git(['cat-file', '--follow-symlinks', '--batch-check'], lines)).toString('latin1');
    let at = 0;
    return paths.map(() => {
      const line = output.slice(at, output.indexOf('\n', at));
      at += line.length + 1;
      const [, id, type, size] = /^([\da-f]{40,64}) (\w+) (\d+)$/.exec(line) ?? [];
      if (id && type) return { id, type, size: Number(size) };
      const [, fault, length] = /^(symlink|dangling|loop|notdir) (\d+)$/.exec(line) ?? [];
      if (fault) at += Number(length) + 1;
      return { id: '', type: fault ?? 'missing', size: 0 };
    });
  }

  #git(args: string[], lines: string[] = []): Promise<Buffer> {
    return git(this.context, args, { gitDir: this.checkout.gitDir, input: lines.map((line) => `${line}\n`).join('') });
  }
}
