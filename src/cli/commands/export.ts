import { toSnapshot } from '../../backend/snapshot.js';
import { configObject, printConfig } from '../../config/print.js';
import { hostNameOf } from '../../engine/records/host-name.js';
import { exportConfig } from '../../runs/export.js';
import { survey } from '../../runs/survey.js';
import { EXIT } from '../exit-codes.js';
import type { Session } from '../session.js';

export async function exportState(session: Session): Promise<number> {
  const { state, stored } = survey(await session.host(), { onDemand: true });
  const config = exportConfig(state);
  session.printNotes(stored.damage);
  if (session.json) session.printJson('unchanged', { config: configObject(config) });
  else session.io.stdout.write(printConfig(config));
  return EXIT.ok;
}

export async function snapshot(session: Session): Promise<number> {
  const host = await session.host();
  const { state, stored } = survey(host, { exhaustive: true });
  session.printNotes(stored.damage);
  session.printJson('unchanged', toSnapshot(state, hostNameOf(host)));
  return EXIT.ok;
}
