import { readOnDemand } from '../../../engine/observe.js';
import { diagnose } from '../../../inspect/diagnosis.js';
import { frontPanels } from '../../../inspect/front-panel.js';
import { portStatus, statusOf } from '../../../inspect/show.js';
import { unfinishedOf } from '../../../inspect/unfinished.js';
import { ON_DEMAND_GROUPS } from '../../../reconcilers/index.js';
import { findPorts } from '../../../reconcilers/select/port-names.js';
import { survey } from '../../../runs/survey.js';
import { EXIT } from '../../kit/exit-codes.js';
import { diagnosisLines } from './diagnosis-text.js';
import { panelLines, signsFor } from './panel.js';
import { paragraphs } from '../../report/plan-text.js';
import { snakeCased } from '../../kit/snake-case.js';
import {
  deviceLines,
  driverTable,
  portTable,
  strandedLines,
  unfinishedLines,
  waitingLines,
} from './show-text.js';
import { terminalWidth } from '../../text/table.js';
import type { Session } from '../../kit/session.js';

export async function show(session: Session, keys: string[]): Promise<number> {
  const site = await session.site();
  const surveyed = survey(site);
  const { state, stored } = surveyed;
  const [status, unfinished, named] = [statusOf(state), unfinishedOf(surveyed), findPorts(state, keys)];
  if (session.json || named.length === 1)
    readOnDemand(
      site,
      state,
      Object.fromEntries(ON_DEMAND_GROUPS.map((group) => [group, named.map(({ cage }) => cage)])),
    );
  session.printNotes(stored.damage);
  if (session.json) {
    const ports = keys.length > 0 ? named.map((port) => diagnose(site, state, port)) : status.ports;
    session.printJson('unchanged', snakeCased({ ...status, ports, ...unfinished }));
    return EXIT.ok;
  }

  const { style, io } = session;
  const width = terminalWidth(io.stdout);
  const remarks = [
    ...strandedLines(status, style),
    ...waitingLines(status.waiting, style),
    ...unfinishedLines(unfinished, style),
  ];
  const [only, ...others] = named;
  let blocks: string[][];
  if (keys.length === 0) {
    blocks = [
      portTable(status, style, width),
      driverTable(status.ports, style),
      ...status.devices.map((device) => deviceLines(device, style, width)),
      width === undefined ? [] : panelLines(frontPanels(state), { style, width, signs: signsFor(io.env) }),
    ];
  } else if (only && others.length === 0) blocks = [diagnosisLines(diagnose(site, state, only), style, width)];
  else blocks = [portTable({ ports: named.map((port) => portStatus(state, port)), absent: [] }, style, width)];
  session.print(paragraphs(...blocks, remarks));
  return EXIT.ok;
}
