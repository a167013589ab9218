import { hostNameOf } from '../../ledger/host-name.js';
import { toSnapshot } from '../../machine/snapshot.js';
import { configObject, printConfig } from '../../reconcilers/config.js';
import { exportConfig } from '../../runs/export.js';
import { survey } from '../../runs/survey.js';
import { EXIT } from '../exit-codes.js';
import type { Session } from '../session.js';

export async function exportState(session: Session): Promise<number> {
  const { state, stored } = survey(await session.site(), { onDemand: true });
  const config = exportConfig(state);
  session.printNotes(stored.damage);
  if (session.json) session.printJson('unchanged', { config: configObject(config) });
  else session.io.stdout.write(printConfig(config));
  return EXIT.ok;
}

export async function snapshot(session: Session): Promise<number> {
  const site = await session.site();
  const { state, stored } = survey(site, { exhaustive: true });
  session.printNotes(stored.damage);
  session.printJson('unchanged', toSnapshot(state, hostNameOf(site)));
  return EXIT.ok;
}
