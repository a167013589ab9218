import { RESTORABLE } from '../../../engine/scope.js';
import { hostNameOf } from '../../../ledger/host-name.js';
import { toSnapshot } from '../../../machine/snapshot.js';
import { configObject, printConfig } from '../../../reconcilers/config.js';
import { exportConfig } from '../../../runs/export.js';
import { survey, surveyForSnapshot } from '../../../runs/survey.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';

export async function exportState(session: Session): Promise<number> {
  const { state, stored } = survey(await session.site(), RESTORABLE);
  const config = exportConfig(state);
  session.printNotes(stored.damage);
  if (session.json) session.printJson('unchanged', { config: configObject(config) });
  else session.io.stdout.write(printConfig(config));
  return EXIT.ok;
}

export async function snapshot(session: Session): Promise<number> {
  const site = await session.site();
  const { state, stored } = surveyForSnapshot(site);
  session.printNotes(stored.damage);
  session.printJson('unchanged', toSnapshot(state, hostNameOf(site)));
  return EXIT.ok;
}
