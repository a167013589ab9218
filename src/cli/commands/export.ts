import { toSnapshot } from '../../backend/snapshot.js';
import { configObject, printConfig } from '../../config/print.js';
import { exportConfig } from '../../runs/export.js';
import { survey } from '../../runs/survey.js';
import { EXIT } from '../exit-codes.js';
import { problemLines } from '../render/problems.js';
import type { Session } from '../session.js';

export async function exportState(session: Session): Promise<number> {
  const { state, stored } = survey(await session.host());
  const config = exportConfig(state);
  session.printError(problemLines(stored.damage, 'note'));
  if (session.json) session.printJson('unchanged', { config: configObject(config) });
  else session.io.stdout.write(printConfig(config));
  return EXIT.ok;
}

export async function snapshot(session: Session): Promise<number> {
  const { state, stored } = survey(await session.host(), { exhaustive: true });
  session.printError(problemLines(stored.damage, 'note'));
  session.printJson('unchanged', toSnapshot(state));
  return EXIT.ok;
}
