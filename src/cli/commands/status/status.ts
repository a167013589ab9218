import { statusOf } from '../../../inspect/status.js';
import { publicOperation } from '../../../runs/public-operation.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { snakeCased } from '../../kit/snake-case.js';
import { problemsJson } from '../../report/json.js';
import { statusLines } from './status-text.js';

interface Flags {
  exitCode?: boolean;
  skipFirmware?: boolean;
}

export async function status(session: Session, files: string[], { exitCode, skipFirmware }: Flags): Promise<number> {
  const report = await statusOf(await session.site(), files, { skipFirmware });
  const { operations, concerns, notes, ...facts } = report;
  const ok = operations.length + concerns.length === 0;
  if (session.json) {
    const lists = {
      operations: operations.map(publicOperation),
      concerns: problemsJson(concerns),
      notes: problemsJson(notes),
    };
    session.printJson('unchanged', { ok, ...snakeCased(facts), ...lists });
  } else session.print(statusLines(report, session.style));
  return exitCode && !ok ? EXIT.drift : EXIT.ok;
}
