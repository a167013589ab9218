/** All that the judge is shown of a step: what the switch saw, and what portstate tells its user. */
import type { Step } from '../scenario.js';
import type { Settings, Write } from '../settings.js';

/** As `history --json` lists it. */
export interface Run {
  number: number;
  command: string;
  outcome: string;
  writes: number;
  operations: { name: string; setting: string }[];
  repair?: boolean;
  undoes?: number[];
}

export interface Answer {
  /** Absent where the process was killed, or goes on without having said anything. */
  outcome?: string;
  /** Of its problems, failures and notes. */
  codes: string[];
  /** The config that it followed. */
  config?: Settings;
  /** Of the controller, which keeps the flag that it started with. */
  prunes?: boolean;
  /** Of a sync: how many writes came before its apply, and under which holding of the lock that ran. */
  planned?: { writes: number; lock?: number };
  /** The number after `--to`. */
  to?: number;
}

export interface Evidence extends Answer {
  step: Step;
  before: Settings;
  after: Settings;
  writes: Write[];
  struck: ReadonlySet<string>;
  isKilled: boolean;
  /** The disk had a limit during the step. */
  isShortOfRoom: boolean;
  /** Oldest first. */
  history: Run[];
  /** The codes of `status`. It is asked only while something may be unfinished. */
  concerns: string[];
  /** The config that the next boot would apply. */
  installed?: Settings;
  /** Changes whenever a sync installs files. */
  manifest?: string;
  leaked: string[];
}

export class Verdict extends Error {}

export function demand(holds: unknown, complaint: string): asserts holds {
  if (!holds) throw new Verdict(complaint);
}

export const hasSucceeded = (outcome?: string): boolean => outcome === 'changed' || outcome === 'unchanged';

export const hasKernelFault = ({ struck }: Evidence): boolean =>
  [...struck].some((each) => /^fail (kernel|stack)/.test(each));

export const hasDiskFault = ({ struck, isShortOfRoom }: Evidence): boolean =>
  isShortOfRoom || struck.has('fail lock file');

/** A run that the disk has failed says so, unless it is killed first. The controller says it only once. */
export const mayBeUnstored = (evidence: Evidence): boolean =>
  evidence.isShortOfRoom &&
  (evidence.codes.includes('STATE_UNWRITABLE') || evidence.outcome === undefined || evidence.step.does === 'watch');
