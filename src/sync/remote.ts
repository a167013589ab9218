/** The repository that a switch follows: which commit its branch is at, and a copy of that commit. */
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { escapeInvisible, messageOf, quote, Refusal } from '../base/index.js';
import { shownUrl, withoutCredentials } from './credentials.js';
import { connectionEnv, git, type GitCall, type GitContext } from './git.js';
import { ProgramFailure } from './program.js';

export interface Checkout {
  commit: string;
  /** A bare repository with that one commit and its folders. It may lack the content of any file. */
  gitDir: string;
  /** Adds the content of these files to it. */
  fetchBlobs(ids: string[]): Promise<void>;
}

export const UNREACHABLE = 'UNREACHABLE';
const FETCH_FAILED = 'FETCH_FAILED';
const MIB = 1024 * 1024;
/** Of all that is fetched of one commit, as Git has packed it. */
const MAX_COMMIT_BYTES = 64 * MIB;
const TIMEOUT_MS = { fetch: 300_000, ask: 60_000, askAgain: 10_000 };
const FETCHED = 'refs/portstate/fetched';
/** A copy has a name that begins so for as long as Git writes to it. */
const UNFINISHED = 'new-';
const NO_BLOBS = '--filter=blob:none';
/** Git would store the URL as the name of the remote of a filtered fetch, and fetch from it whenever a file is missing. */
const PARTIAL = ['remote.origin.promisor=true', 'remote.origin.partialCloneFilter=blob:none'];
/** All goes into one file, whose size can be limited, and no large blob is held in memory. */
const ONE_PACK = ['fetch.unpackLimit=1', 'core.bigFileThreshold=2m', 'fetch.negotiationAlgorithm=noop'];
/** The server for a repository in a folder. It reads the machine's files, for their `safe.directory`. */
const LOCAL_SERVER = 'unset GIT_CONFIG_SYSTEM GIT_CONFIG_GLOBAL; git -c uploadpack.allowFilter=true upload-pack';
const LOCAL_URL = /^(file:\/\/|[^:]*(\/|$))/;
/** By the rules of `git check-ref-format`. */
const BAD_BRANCH = /^$|^[-/+.]|[\p{Cc}\s~^:?*[\\]|\.\.|@\{|\/[/.]|[/.]$|\.lock(\/|$)/u;

export class Remote {
  readonly shown: string;
  #connection?: Pick<GitCall, 'env' | 'settings'>;

  /** `folder` keeps the last commit. Throws a `Refusal` for a URL or a branch that `git` could take for something else. */
  constructor(
    readonly context: GitContext,
    private readonly url: string,
    readonly branch: string | undefined,
    readonly folder: string,
  ) {
    this.shown = shownUrl(url);
    if (/^$|^(\w+:\/\/)?([^/]*@)?\[?-|^ext::|\p{Cc}/u.test(url))
      throw new Refusal('USAGE', `${quote(this.shown)} is no URL of a repository`);
    if (branch !== undefined && BAD_BRANCH.test(branch))
      throw new Refusal('USAGE', `${quote(branch)} is no name of a branch`);
  }

  /** Each commit gets a new repository, so a fetch that was killed leaves no lock behind, and nothing grows. */
  async fetch(): Promise<Checkout> {
    const { ref, id } = await this.#tip();
    const copyWhole = (error: unknown): Promise<string> => {
      // A server may offer filters and then refuse this one, or refuse to send single files.
      if (error instanceof Refusal && error.problems[0]?.code === FETCH_FAILED) return this.#copy(ref, id);
      throw error;
    };
    const known = join(this.folder, id);
    const gitDir = existsSync(known) ? known : await this.#copy(ref, id, NO_BLOBS).catch(copyWhole);
    const commit = await this.#git(['rev-parse', '--verify', `${FETCHED}^{commit}`], { gitDir }).catch(
      (error: unknown) => {
        this.forget();
        throw error;
      },
    );
    const fetchBlobs = async (ids: string[]): Promise<void> => {
      const copy = await this.#unfinished(async (draft) => {
        renameSync(gitDir, draft);
        await this.#download(draft, [NO_BLOBS, '--stdin', 'origin'], `${ids.join('\n')}\n`);
      }).catch(copyWhole);
      if (copy !== gitDir) throw new Refusal(FETCH_FAILED, `${ref} of ${this.shown} moved during the fetch; try again`);
    };
    return { commit, gitDir, fetchBlobs };
  }

  /** Drops the copy, which a power cut may have damaged. */
  forget(prefix = ''): void {
    for (const name of existsSync(this.folder) ? readdirSync(this.folder) : [])
      if (name.startsWith(prefix)) rmSync(join(this.folder, name), { recursive: true, force: true, maxRetries: 3 });
  }

  /** Frees the space of a fetch that did not come to its end. */
  dropUnfinished(): void {
    this.forget(UNFINISHED);
  }

  /** Asks until the repository answers. Resolves to why it did not. */
  async whySilent(withinMs: number): Promise<string | undefined> {
    const deadlineMs = performance.now() + withinMs;
    for (;;) {
      const timeoutMs = Math.max(500, Math.min(TIMEOUT_MS.askAgain, deadlineMs - performance.now()));
      const why = await this.#list(['HEAD'], timeoutMs).then(() => undefined, messageOf);
      if (why === undefined || performance.now() + 1000 >= deadlineMs || this.context.signal?.aborted) return why;
      await sleep(1000);
    }
  }

  #copy(ref: string, id: string, ...flags: string[]): Promise<string> {
    this.forget();
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    return this.#unfinished(async (gitDir) => {
      const env = { GIT_DEFAULT_HASH: id.length > 40 ? 'sha256' : 'sha1' };
      await this.#git(['init', '--quiet', '--bare', '--template='], { gitDir, env });
      await this.#download(gitDir, [...flags, '--depth=1', 'origin', `+${ref}:${FETCHED}`]);
    });
  }

  /** Has `fill` make a copy, and resolves to its final place. Nothing is left of one that fails. */
  async #unfinished(fill: (gitDir: string) => Promise<void>): Promise<string> {
    const gitDir = join(this.folder, UNFINISHED + randomUUID());
    try {
      await fill(gitDir);
      // The branch may have moved since it was asked for.
      const finished = join(this.folder, await this.#git(['rev-parse', FETCHED], { gitDir }));
      renameSync(gitDir, finished);
      return finished;
    } finally {
      this.dropUnfinished();
    }
  }

  /** It leaves half of the free space, since a run that cannot write its journal is refused. */
  async #download(gitDir: string, args: string[], input?: string): Promise<void> {
    const { bavail, bsize, blocks } = statfsSync(gitDir);
    const before = packedBytes(gitDir);
    // A file system without a size, such as ramfs, has no blocks.
    const [room, allowed] = [blocks > 0 ? (bavail * bsize) / 2 : Infinity, MAX_COMMIT_BYTES - before];
    const maxFileBytes = Math.max(0, Math.min(room, allowed));
    const settings = [...ONE_PACK, ...(args.includes(NO_BLOBS) ? PARTIAL : [])];
    const call = { gitDir, settings, input, maxFileBytes, timeoutMs: TIMEOUT_MS.fetch };
    try {
      await this.#connect(['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', ...args], call);
    } catch (error) {
      if (!(error instanceof ProgramFailure) || error.wasStopped) throw this.#unreachable(error);
      // The kernel's limit is in blocks of 512 bytes.
      if (packedBytes(gitDir) - before > maxFileBytes - 512) throw this.#tooLarge(room < allowed ? room : undefined);
      throw await this.#whyNotFetched(this.#told(error));
    }
    rmSync(join(gitDir, 'FETCH_HEAD'), { force: true });
  }

  /** `room` is given where the disk has set the limit. */
  #tooLarge(room: number | undefined): Refusal {
    const commit = `the newest commit of ${this.shown}`;
    const advice = 'take large files out of the branch, or set uploadpack.allowFilter on the server';
    if (room === undefined)
      return new Refusal('LIMIT', `${commit} is larger than the limit of ${MAX_COMMIT_BYTES / MIB} MiB; ${advice}`);
    const most = `${(room / MIB).toFixed(1)} MiB, half of the free space`;
    return new Refusal('NO_SPACE', `${commit} needs more than ${most} in ${this.folder}; free some, ${advice}`);
  }

  async #whyNotFetched(why: string): Promise<Refusal> {
    if (/does not support (shallow|--depth)/.test(why)) {
      const cause = 'cannot send a commit without its history (a shallow fetch), as a plain web server cannot';
      return new Refusal('NO_SHALLOW_FETCH', `${this.shown} ${cause}; serve it over SSH or with git-http-backend`);
    }
    // It is an outage only if the repository has stopped answering.
    await this.#list(['HEAD'], TIMEOUT_MS.askAgain);
    return new Refusal(FETCH_FAILED, `${this.shown} answers, but could not be fetched into ${this.folder}: ${why}`);
  }

  async #tip(): Promise<{ ref: string; id: string }> {
    const { branch } = this;
    const refs =
      branch === undefined
        ? ['refs/heads/main', 'HEAD']
        : [`refs/heads/${branch}`, `refs/tags/${branch}`, ...(/^(HEAD$|refs\/)/.test(branch) ? [branch] : [])];
    const ids = await this.#list(refs, TIMEOUT_MS.ask);
    const ref = refs.find((each) => ids.has(each));
    if (ref === undefined)
      throw new Refusal('NO_SUCH_BRANCH', `${this.shown} has no branch ${quote(branch ?? 'main')}`);
    return { ref, id: ids.get(ref) ?? '' };
  }

  async #list(refs: string[], timeoutMs: number): Promise<Map<string, string>> {
    const call = { gitDir: '/dev/null', timeoutMs };
    const text = await this.#connect(['ls-remote', 'origin', ...refs], call).catch((error: unknown) => {
      throw this.#unreachable(error);
    });
    return new Map([...text.matchAll(/^([\da-f]{40,64})\t(.*)$/gm)].map(([, id = '', ref = '']) => [ref, id]));
  }

  /** Runs a command to which the repository is `origin`. */
  async #connect(args: string[], call: GitCall): Promise<string> {
    if (!this.#connection) {
      const [env, settings] = [await connectionEnv(this.context), [`remote.origin.url=${this.url}`]];
      const url = await git(this.context, ['ls-remote', '--get-url', 'origin'], { gitDir: '/dev/null', env, settings });
      if (LOCAL_URL.test(url.toString())) settings.push(`remote.origin.uploadpack=${LOCAL_SERVER}`);
      this.#connection = { env, settings };
    }
    const { env, settings = [] } = this.#connection;
    return (await git(this.context, args, { ...call, env, settings: settings.concat(call.settings ?? []) })).toString();
  }

  async #git(args: string[], call: GitCall): Promise<string> {
    try {
      return (await git(this.context, args, call)).toString().trim();
    } catch (error) {
      if (!(error instanceof ProgramFailure)) throw error;
      throw new Refusal('GIT_FAILED', `git ${args[0]} failed in ${this.folder}: ${this.#told(error)}`);
    }
  }

  #unreachable(error: unknown): unknown {
    if (!(error instanceof ProgramFailure)) return error;
    return new Refusal(UNREACHABLE, `${this.shown} cannot be reached: ${this.#told(error)}`);
  }

  /** A server chooses some of these words. */
  #told({ message }: ProgramFailure): string {
    return escapeInvisible(withoutCredentials(message, this.url).slice(-1000));
  }
}

function packedBytes(gitDir: string): number {
  const folder = join(gitDir, 'objects', 'pack');
  return readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);
}
