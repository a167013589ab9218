import { overviewOf } from '../../../inspect/status.js';
import { publicOperation } from '../../../runs/public-operation.js';
import { EXIT } from '../../kit/exit-codes.js';
import { problemsJson } from '../../report/json.js';
import { overviewLines } from './status-text.js';
import { snakeCased } from '../../kit/snake-case.js';
import type { Session } from '../../kit/session.js';

interface Flags {
  exitCode?: boolean;
  skipFirmware?: boolean;
}

export async function status(session: Session, files: string[], { exitCode, skipFirmware }: Flags): Promise<number> {
  const overview = await overviewOf(await session.site(), files, { skipFirmware });
  const { operations, concerns, notes, ...facts } = overview;
  const ok = operations.length + concerns.length === 0;
  if (session.json) {
    const lists = {
      operations: operations.map(publicOperation),
      concerns: problemsJson(concerns),
      notes: problemsJson(notes),
    };
    session.printJson('unchanged', { ok, ...snakeCased(facts), ...lists });
  } else session.print(overviewLines(overview, session.style));
  return exitCode && !ok ? EXIT.drift : EXIT.ok;
}
