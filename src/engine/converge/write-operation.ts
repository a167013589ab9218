/** One write: journaled before it is sent, logged, and followed in the state. */
import { messageOf } from '../../base/index.js';
import type { JournalWriter } from '../../ledger/journal-writer.js';
import type { Site } from '../../ledger/site.js';
import {
  describeOperation,
  DISRUPTS,
  does,
  DROPS_CARRIER,
  isHarmless,
  note,
  recordOf,
  setRecord,
} from '../../model/index.js';
import type { Attempt, Draft, Finding, Operation, Progress, State } from '../../model/index.js';
import { reconcilerFor, reconcilers } from '../../reconcilers/index.js';
import { netdevAt } from '../../tree/netdevs.js';
import { advance } from '../plan/plan-target.js';
import { SideEffects } from './side-effects.js';
import { WaitBudget } from './wait-budget.js';

export interface Writer {
  site: Site;
  journalWriter: JournalWriter;
  /** What the kernel said about writes that succeeded. */
  warnings: Finding[];
  waits: WaitBudget;
  rollingBack?: boolean;
  onProgress?(operation: Operation, progress: Progress): void;
}

/** Throws what the kernel answered, having left the records as they were. A write that fails can have side effects too. */
export async function writeOperation(
  writer: Writer,
  state: Draft,
  operation: Operation,
  sideEffects: SideEffects,
): Promise<void> {
  const { site, journalWriter } = writer;
  const { setting, subject, name, units } = operation;
  const reconciler = reconcilerFor(setting);
  const durable = operation.recordFirst ?? false;
  const record = (): unknown => recordOf(state, setting, subject);
  const fields = { setting, subject, from: operation.fromText, to: operation.toText, rollback: writer.rollingBack };
  const title = `${writer.rollingBack ? 'rolling back ' : ''}${describeOperation(operation)}`;

  const netdev = netdevAt(state, subject);
  if (netdev?.carrier && does(operation, ...DROPS_CARRIER, ...DISRUPTS)) {
    for (const other of reconcilers) other.record?.whileLit?.(state, subject);
  }
  const noteSideEffects = sideEffects.beforeWrite(state, operation);
  const earlier = record();
  reconciler.record?.intent?.(state, operation);
  const attempt: Attempt = { operation, status: 'started', ifindex: netdev?.ifindex, record: record() };
  let sent = false;
  try {
    journalWriter.started(attempt, state.records);
    sent = true;
    const warnings = await site.machine.write(operation, state, (progress) => writer.onProgress?.(operation, progress));
    for (const text of warnings)
      writer.warnings.push(note('KERNEL_WARNING', `the kernel says: ${text}`, { name, units }));
  } catch (error) {
    setRecord(state, setting, subject, earlier);
    if (sent) noteSideEffects?.(attempt);
    if (sent) journalWriter.ended(attempt, 'failed', earlier);
    if (sent && durable) keepRecords(writer, state);
    site.log.error({ ...fields, error: messageOf(error) }, `${title} failed: ${messageOf(error)}`);
    throw error;
  }
  advance(state, operation);
  noteSideEffects?.(attempt);
  // A line that holds a record is written at once, since a run that dies without it would repeat the write.
  const latest = record();
  journalWriter.ended(attempt, 'done', latest, latest === undefined && !attempt.overwritten && isHarmless(operation));
  if (durable) keepRecords(writer, state);
  site.log.info(fields, title);
}

function keepRecords({ site, journalWriter }: Writer, state: State): void {
  try {
    journalWriter.saveRecords(state.records);
  } catch (error) {
    site.log.warn({}, `the records could not be saved: ${messageOf(error)}`);
  }
}
