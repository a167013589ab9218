/** Who started a run, and why. */
import { userInfo } from 'node:os';

export interface Author {
  /** `apply`, `sync`, `watch`, `rollback`, or `timer` for the rollback timer. */
  command: string;
  user: string;
  comment?: string;
  commit?: string;
  /** All its writes only mend drift. */
  repair?: boolean;
}

/** What the history knows of a run from its start. The journal holds it too, for a run that is killed. */
export interface RunStamp extends Author {
  number: number;
  time: string;
  /** Those that change what the run may do, as they are typed. */
  flags?: string[];
  /** The numbers of the runs that it rolls back. */
  undoes?: number[];
  /** The digests of the configs that it rolls back. */
  digests?: string[];
  /** How many of the journal's attempts are those of earlier runs. */
  inherited?: number;
}

/** The person behind `sudo` or `doas`. Anyone can set those variables, so they count only for root. */
export function userOf(env: Record<string, string | undefined> = process.env): string {
  const uid = process.geteuid?.();
  if (uid === 0) return env.SUDO_USER || env.DOAS_USER || 'root';
  try {
    return userInfo().username;
  } catch {
    return `uid ${uid}`;
  }
}
