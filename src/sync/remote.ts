/** The repository that a switch follows: which commit its branch is at, and a copy of that commit. */
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, quote, Refusal } from '../base/index.js';
import { shownUrl, withoutCredentials } from './credentials.js';
import { git, type GitContext, GitFailure } from './git.js';

export interface Checkout {
  commit: string;
  /** A bare repository with that one commit. */
  gitDir: string;
}

export const UNREACHABLE = 'UNREACHABLE';
const TIMEOUT_MS = { fetch: 300_000, ask: 60_000, askAgain: 10_000 };
const FETCHED = 'refs/portstate/fetched';
/** By the rules of `git check-ref-format`. */
const BAD_BRANCH = /^$|^[-/+.]|[\p{Cc}\s~^:?*[\\]|\.\.|@\{|\/[/.]|[/.]$|\.lock(\/|$)/u;

export class Remote {
  readonly shown: string;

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
    const gitDir = join(this.folder, id);
    if (!existsSync(gitDir)) {
      this.forget();
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const fresh = mkdtempSync(join(this.folder, 'new-'));
      await this.#git(
        ['init', '--quiet', '--bare', '--template=', ...(id.length > 40 ? ['--object-format=sha256'] : [])],
        fresh,
      );
      const flags = ['--quiet', '--depth=1', '--no-tags', '--no-recurse-submodules'];
      await this.#git(['fetch', ...flags, '--', this.url, `+${ref}:${FETCHED}`], fresh, TIMEOUT_MS.fetch);
      rmSync(join(fresh, 'FETCH_HEAD'), { force: true });
      // The branch may have moved since it was asked for.
      const fetched = (await this.#git(['rev-parse', FETCHED], fresh)).trim();
      renameSync(fresh, join(this.folder, fetched));
      return this.#checkout(join(this.folder, fetched));
    }
    return this.#checkout(gitDir);
  }

  /** Drops the copy, which a power cut may have damaged. */
  forget(): void {
    for (const name of existsSync(this.folder) ? readdirSync(this.folder) : [])
      rmSync(join(this.folder, name), { recursive: true, force: true, maxRetries: 3 });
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

  async #checkout(gitDir: string): Promise<Checkout> {
    const commit = await this.#git(['rev-parse', '--verify', `${FETCHED}^{commit}`], gitDir).catch((error: unknown) => {
      this.forget();
      throw error;
    });
    return { commit: commit.trim(), gitDir };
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
    const text = await this.#git(['ls-remote', '--', this.url, ...refs], join(this.folder, 'none'), timeoutMs);
    return new Map([...text.matchAll(/^([\da-f]{40,64})\t(.*)$/gm)].map(([, id = '', ref = '']) => [ref, id]));
  }

  async #git(args: string[], gitDir: string, timeoutMs?: number): Promise<string> {
    try {
      return (await git(this.context, args, { gitDir, timeoutMs })).toString();
    } catch (error) {
      if (!(error instanceof GitFailure)) throw error;
      const why = withoutCredentials(error.message, this.url);
      if (args.includes(this.url)) throw new Refusal(UNREACHABLE, `${this.shown} cannot be reached: ${why}`);
      throw new Refusal('GIT_FAILED', `git ${args[0]} failed in ${this.folder}: ${why}`);
    }
  }
}
