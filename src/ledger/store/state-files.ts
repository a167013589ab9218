/** The files of the state folder, and what happens to one that is damaged or cannot be written. */
import { messageOf, type Problem } from '../../base/index.js';
import { DamagedFile, type Store } from './store.js';

export const FILES = {
  namespace: 'namespace.json',
  host: 'host.json',
  records: 'records.json',
  head: 'ledger.json',
  progress: 'journal.log',
  /** Says by being there that the open run has ended, although its process may live on. */
  unstored: 'unstored',
  timer: 'timer.json',
  sync: 'sync.json',
  watch: 'watch.json',
  lastGood: 'last-good.json',
  simulation: 'simulation.json',
} as const;

/** `companions` would mislead without the damaged file, and are set aside with it. */
export function readOrReport<Content>(
  store: Store,
  read: () => Content,
  damage: Problem[],
  setAside: boolean,
  companions: string[] = [],
): Content | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof DamagedFile)) throw error;
    const advice = setAside
      ? moveAside(store, error.file, companions)
      : 'It is not used, and the next apply sets it aside';
    damage.push({ code: 'DAMAGED_STATE', message: `${error.message}. ${advice}` });
    return undefined;
  }
}

/** For a file that one can do without. Whoever needs it reports its damage. */
export const quietly = <Content>(store: Store, read: () => Content): Content | undefined =>
  readOrReport(store, read, [], false);

function moveAside(store: Store, file: string, companions: string[]): string {
  let aside: string;
  try {
    aside = store.setAside(file);
  } catch (error) {
    return `Move it away by hand (${messageOf(error)})`;
  }
  for (const companion of companions.filter((name) => name !== file)) {
    try {
      store.setAside(companion);
    } catch {
      // It need not exist.
    }
  }
  return `It was set aside as ${aside}; check the ports with \`portstate plan\`, then run the command again to go on without it`;
}

export function unwritable(error: unknown): Problem {
  return {
    code: 'STATE_UNWRITABLE',
    message: `the state folder cannot be written (${messageOf(error)}); repair it, or name another with --state-dir`,
  };
}

export const isUnwritable = ({ code }: Problem): boolean => code === 'STATE_UNWRITABLE';

/** Every file of a folder that cannot be written fails in its turn, and the first says it all. */
export function withOneUnwritable(notes: readonly Problem[]): Problem[] {
  const first = notes.findIndex(isUnwritable);
  return notes.filter((note, index) => index === first || !isUnwritable(note));
}

export function tryToStore(change: () => void): Problem[] {
  try {
    change();
    return [];
  } catch (error) {
    return [unwritable(error)];
  }
}
