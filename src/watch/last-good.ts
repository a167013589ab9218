/** The last valid config, kept in the state folder so that a controller that restarts on broken files still has it. */
import { resolve } from 'node:path';
import type { Source } from '../config/parse/decode.js';
import { appliedDigest } from '../ledger/last-outcome.js';
import type { Site } from '../ledger/site.js';
import { FILES, readOrReport, tryToStore } from '../ledger/store/state-files.js';
import { readStoredState } from '../ledger/stored-state.js';

export interface GoodConfig {
  sources: Source[];
  digest: string;
  commit?: string;
}

interface Kept extends Omit<GoodConfig, 'sources'> {
  paths: string[];
  files: { file: string; base64: string }[];
  /** The config that had been applied last when this one was read. */
  follows?: string;
}

export class LastGood {
  constructor(
    readonly site: Site,
    readonly isReadOnly: boolean,
  ) {}

  keep(paths: readonly string[], { sources, digest, commit }: GoodConfig): void {
    const [own, known] = [paths.map((path) => resolve(path)), this.#read()];
    if (this.isReadOnly || (known?.digest === digest && known.commit === commit && this.#holdsFor(known, paths)))
      return;
    const files = sources.map(({ file, content }) => ({ file, base64: Buffer.from(content).toString('base64') }));
    const kept: Kept = { paths: own, files, digest, commit, follows: this.#applied() };
    // A state folder that cannot be written is reported by the apply that follows.
    tryToStore(() => this.site.store.write(FILES.lastGood, kept));
  }

  recall(paths: readonly string[]): GoodConfig | undefined {
    const kept = this.#read();
    if (!kept || !this.#holdsFor(kept, paths)) return undefined;
    return {
      ...kept,
      sources: kept.files.map(({ file, base64 }) => ({ file, content: Buffer.from(base64, 'base64') })),
    };
  }

  /** Not once another config has been applied, which this one would undo. */
  #holdsFor({ paths: own, digest, follows }: Kept, paths: readonly string[]): boolean {
    return (
      own.join('\0') === paths.map((path) => resolve(path)).join('\0') && [digest, follows].includes(this.#applied())
    );
  }

  #applied(): string | undefined {
    return appliedDigest(readStoredState(this.site).records);
  }

  #read(): Kept | undefined {
    const { store } = this.site;
    return readOrReport(store, () => store.read<Kept>(FILES.lastGood), [], false);
  }
}
