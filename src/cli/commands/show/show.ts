import { RESTORABLE } from '../../../engine/scope.js';
import { diagnose } from '../../../inspect/diagnosis.js';
import { frontPanels } from '../../../inspect/front-panel.js';
import { shownPort, shownState } from '../../../inspect/show.js';
import { unfinishedOf } from '../../../inspect/unfinished.js';
import { findPorts } from '../../../reconcilers/select/port-names.js';
import { survey } from '../../../runs/survey.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { snakeCased } from '../../kit/snake-case.js';
import { paragraphs } from '../../text/layout.js';
import { diagnosisLines } from './diagnosis-text.js';
import { panelLines, signsFor } from './panel.js';
import { deviceLines, driverTable, portTable, strandedLines, unfinishedLines, waitingLines } from './show-text.js';

export async function show(session: Session, keys: string[]): Promise<number> {
  const site = await session.site();
  const surveyed = survey(site);
  const { state, stored } = surveyed;
  const [shown, unfinished, named] = [shownState(state), unfinishedOf(surveyed), findPorts(state, keys)];
  if (session.json || named.length === 1)
    surveyed.readAlso([{ keys: RESTORABLE, under: named.map(({ cage }) => cage) }]);
  session.printNotes(stored.damage);
  if (session.json) {
    const ports = keys.length > 0 ? named.map((port) => diagnose(site, state, port)) : shown.ports;
    session.printJson('unchanged', snakeCased({ ...shown, ports, ...unfinished }));
    return EXIT.ok;
  }

  const { style, io } = session;
  const remarks = [
    ...strandedLines(shown, style),
    ...waitingLines(shown.waiting, style),
    ...unfinishedLines(unfinished, style),
  ];
  const [only, ...others] = named;
  let blocks: string[][];
  if (keys.length === 0) {
    blocks = [
      portTable(shown, style),
      driverTable(shown.ports, style),
      ...shown.devices.map((device) => deviceLines(device, style)),
      style.width === Infinity ? [] : panelLines(frontPanels(state), { style, signs: signsFor(io.env) }),
    ];
  } else if (only && others.length === 0) blocks = [diagnosisLines(diagnose(site, state, only), style)];
  else blocks = [portTable({ ports: named.map((port) => shownPort(state, port)), absent: [] }, style)];
  session.print(paragraphs(...blocks, remarks));
  return EXIT.ok;
}
