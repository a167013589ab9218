/** An apply that nothing can refuse any more. */
import type { Interruption } from '../../base/index.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import type { Plan, PlanOptions } from '../../engine/plan/plan-report.js';
import type { Author } from '../../ledger/author.js';
import type { ConfirmWindow } from '../../ledger/confirm-window.js';
import { JournalWriter } from '../../ledger/journal-writer.js';
import type { Trail } from '../../ledger/journal.js';
import type { Site } from '../../ledger/site.js';
import type { NodeId } from '../../model/index.js';
import type { ObservedPlan } from '../plan.js';

export interface RunOptions extends PlanOptions {
  /** Aborting it finishes the write in hand and rolls back. Its reason names the cause. */
  signal?: Interruption;
  /** For the history. By default, an `apply` by the user of this process. */
  author?: Author;
  requireLinkMs?: number;
  /** It mends drift, and so leaves the undo point alone. */
  repair?: boolean;
  freshlyDark?: readonly string[];
  /** Called once nothing can refuse the plan, before its first write. */
  onPlan?: (plan: Plan) => void;
  onProgress?: Writer['onProgress'];
}

export interface AdmittedApply {
  site: Site;
  observedPlan: ObservedPlan;
  /** The netdevs that must end as they were, in all that the config leaves open. */
  compared: NodeId[];
  journalWriter: JournalWriter;
  trail: Trail;
  window?: ConfirmWindow;
}
