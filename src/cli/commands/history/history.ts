import { type Problem, Refusal } from '../../../base/index.js';
import { readRuns, withUndoers } from '../../../ledger/run-log.js';
import { readStoredState } from '../../../ledger/stored-state.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { snakeCased } from '../../kit/snake-case.js';
import { historyLines, runLines } from './history-text.js';

export async function history(session: Session, [number]: string[]): Promise<number> {
  const site = await session.site();
  const damage: Problem[] = [];
  const all = withUndoers(readRuns(site.store, readStoredState(site), { damage }));
  const runs = all.filter((run) => number === undefined || run.number === Number(number));
  session.printNotes(damage);
  const one = number === undefined ? undefined : runs[0];
  const advice = '`portstate history` lists those that it has';
  if (number !== undefined && !one) throw new Refusal('NO_SUCH_RUN', `the history holds no run ${number}; ${advice}`);
  if (session.json) {
    const shown = runs.map((run) => ({ ...run, digests: undefined, undoable: undefined }));
    session.printJson('unchanged', snakeCased({ runs: shown }));
  } else session.print(one ? runLines(one, session.style) : historyLines(runs, session.style));
  return EXIT.ok;
}
