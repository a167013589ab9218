/** An apply that nothing can refuse any more. */
import type { Interruption } from '../../base/index.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import type { Plan, PlanOptions } from '../../engine/plan/plan-report.js';
import type { Author, RunStamp } from '../../ledger/author.js';
import type { ConfirmWindow } from '../../ledger/confirm-window.js';
import { JournalWriter } from '../../ledger/journal-writer.js';
import type { Ledger } from '../../ledger/ledger.js';
import type { Site } from '../../ledger/site.js';
import type { Trail } from '../../ledger/trail.js';
import type { NodeId } from '../../model/index.js';
import type { ObservedPlan } from '../plan.js';

export interface RunOptions extends PlanOptions {
  /** Aborting it finishes the write in hand and rolls back. Its reason names the cause. */
  signal?: Interruption;
  /** For the history. By default, an `apply` by the user of this process. */
  author?: Author;
  requireLinkMs?: number;
  /** It is run again and again on the same files, as by `watch` and `sync`, so some of its writes may be repairs. */
  follows?: boolean;
  freshlyDark?: readonly string[];
  /** Called once nothing can refuse the plan, before its first write. */
  onPlan?: (plan: Plan) => void;
  onProgress?: Writer['onProgress'];
}

export interface AdmittedApply {
  site: Site;
  ledger: Ledger;
  observedPlan: ObservedPlan;
  /** The netdevs that must end as they were, in all that the config leaves open. */
  compared: NodeId[];
  journalWriter: JournalWriter;
  trail: Trail & { run: RunStamp };
  window?: ConfirmWindow;
}
