/** The config in force, and the files that it follows. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, type Problem } from '../base/index.js';
import { collecting, ConfigError } from '../config/config-error.js';
import type { Desired } from '../config/desired.js';
import { DEFAULT_FOLDER, forHost } from '../config/load.js';
import { INCOMING } from '../config/parse/sources.js';
import { commitOf, MANIFEST } from '../ledger/installed.js';
import { loadSources, parseConfig } from '../reconcilers/config.js';
import { validateEntries } from '../reconcilers/select/validate.js';
import type { GoodConfig, LastGood } from './last-good.js';

/** Files are read once they have been still for this long, lest half of one be taken for the whole. */
const SETTLE_MS = 200;

/** Each path is resolved anew, so a rename over a file or a swapped symlink anywhere above it shows as a change. */
function fingerprintOf(path: string, depth = 0): string {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return [stats.dev, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
    const isRead = (name: string): boolean => /\.ya?ml$/i.test(name) || name === INCOMING || name === MANIFEST;
    const names = depth === 0 ? readdirSync(path).filter(isRead) : [];
    return names.map((name) => `${name} ${fingerprintOf(join(path, name), 1)}`).join('\n');
  } catch (error) {
    return codeOf(error) ?? 'unreadable';
  }
}

export class ConfigFiles {
  /** The last config that was valid. Until there has been one, the sound entries of any that can be parsed. */
  inForce: Desired | undefined;
  /** What is wrong with the files as they are now. */
  problems: Problem[] = [];
  /** The commit that `inForce` was installed from. */
  commit: string | undefined;
  readonly paths: readonly string[];
  #hasBeenValid = false;
  #fingerprint: string | undefined;

  constructor(
    paths: readonly string[],
    /** A new name counts as a change of the files, since other documents may count. */
    readonly hostName: () => string,
    readonly lastGood?: LastGood,
  ) {
    this.paths = paths.length > 0 ? paths : [DEFAULT_FOLDER];
  }

  /** Whether `inForce` is the last good config, and not what the files say now. */
  get isBehind(): boolean {
    return this.#hasBeenValid && this.problems.length > 0;
  }

  haveChanged(): boolean {
    return this.#look() !== this.#fingerprint;
  }

  /** Makes the files count as changed. */
  forget(): void {
    this.#fingerprint = undefined;
  }

  /** Reads the files if they have changed and come to rest, and says whether it did. */
  async refresh(): Promise<boolean> {
    const fingerprint = this.#look();
    if (fingerprint === this.#fingerprint) return false;
    if (this.#fingerprint !== undefined) await sleep(SETTLE_MS);
    const { desired, problems, read } = await this.#read();
    if (fingerprint !== this.#look()) return false;
    this.#fingerprint = fingerprint;
    this.problems = problems;
    if (read && problems.length === 0) this.lastGood?.keep(this.paths, read);
    else if (!this.#hasBeenValid) this.#recall();
    this.#hasBeenValid ||= problems.length === 0;
    if (desired && !this.isBehind) [this.inForce, this.commit] = [desired, read?.commit];
    return true;
  }

  #recall(): void {
    const good = this.lastGood?.recall(this.paths);
    const desired = good && collecting([], () => forHost(parseConfig(good.sources), this.hostName()));
    if (desired) [this.inForce, this.commit, this.#hasBeenValid] = [desired, good.commit, true];
  }

  #look(): string {
    return [this.hostName(), ...this.paths.map((path) => fingerprintOf(path))].join('\0');
  }

  async #read(): Promise<{ desired?: Desired; problems: Problem[]; read?: GoodConfig }> {
    try {
      const { desired: whole, sources } = await loadSources(this.paths, {});
      const desired = forHost(whole, this.hostName());
      const read = { sources, digest: desired.digest, commit: commitOf(desired) };
      return { desired, problems: validateEntries(desired), read };
    } catch (error) {
      if (error instanceof ConfigError) return { problems: error.problems };
      throw error;
    }
  }
}
