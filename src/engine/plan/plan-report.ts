/** A plan as the operator sees it. */
import type { Problem } from '../../base/index.js';
import { type Operation, summarise } from '../../model/index.js';
import type { TargetPlan } from './plan-target.js';

export interface PlanOptions {
  /** Allow what destroys something in use, or does not fit. */
  force?: boolean;
  /** Let each cage and device succeed or fail by itself. */
  keepGoing?: boolean;
  /** Return settings that the files no longer name to what they were before portstate changed them. */
  prune?: boolean;
  skipFirmware?: boolean;
  /** The most lit cages that may be dark at a time. */
  maxDown?: number;
  /** Names, ranges or globs. The run and its pruning are restricted to their cages. */
  only?: string[];
}

/** Without whatever else the object holds. */
export function planOptionsOf({ force, keepGoing, prune, skipFirmware, maxDown, only }: PlanOptions): PlanOptions {
  return { force, keepGoing, prune, skipFirmware, maxDown, only };
}

export interface Plan {
  /** In order. Empty when the plan is refused. */
  operations: Operation[];
  /** Nothing would be written: there are problems, and `keepGoing` is off or cannot help. */
  refused: boolean;
  /** Why it is refused; under `keepGoing`, what is skipped. */
  problems: Problem[];
  /** Differences that apply cannot mend. */
  drift: Problem[];
  /** What only waits for a reboot or a driver reload, once the operations are done. */
  pending: Problem[];
  notes: Problem[];
}

export function emptyPlan(parts: Partial<Plan> = {}): Plan {
  return { operations: [], refused: false, problems: [], drift: [], pending: [], notes: [], ...parts };
}

export function toPlan(planned: Pick<TargetPlan, 'operations' | 'findings'> & Pick<Plan, 'refused'>): Plan {
  const { operations, findings, refused } = planned;
  return {
    operations: refused ? [] : operations,
    refused,
    problems: summarise(findings, 'problem'),
    drift: summarise(findings, 'drift'),
    pending: refused ? [] : summarise(findings, 'pending'),
    notes: summarise(findings, 'note'),
  };
}
