/** `status`, on one screen. */
import { describeProblem, escapeInvisible } from '../../../base/index.js';
import type { StatusReport } from '../../../inspect/status.js';
import { groupOperations } from '../../report/plan-summary.js';
import { commas, escapedFactLines, type Fact, hanging, paragraphs, section } from '../../text/layout.js';
import { count, problemLines } from '../../text/problems.js';
import type { Style } from '../../text/style.js';
import { shortTime } from '../history/history-text.js';

const MOST = { drift: 4, concerns: 6, notes: 2 };

function listUpTo(most: number, items: string[], where: string, style: Style): string[] {
  const more = items.length > most ? [`and ${items.length - most} more; see ${where}`] : [];
  return [...items.slice(0, most), ...more].flatMap((item) => hanging(`- ${escapeInvisible(item)}`, style.width, '  '));
}

function facts({ host, config, ports, lastRun: run, sync, controller }: StatusReport): Fact[] {
  const when = (iso: string): string => `${shortTime(iso)} UTC`;
  const lastSuccess = sync?.lastSuccessAt === sync?.last?.at ? undefined : sync?.lastSuccessAt;
  const files = config.digest === undefined ? 'not usable' : count(config.files.length, 'file');
  const ended = sync?.last && `${when(sync.last.at)}: ${sync.last.outcome}`;
  return [
    ['Host', host],
    ['Config', commas(config.paths.join(', '), files)],
    ['Commit', config.commit],
    ['Ports', `${ports.total}, of which ${ports.up} admin up and ${ports.lit} lit`],
    ['Last run', run && `${run.number}, ${run.command} by ${run.user} at ${when(run.time)}: ${run.outcome}`],
    ['Repository', sync && commas(sync.url, sync.branch && `branch ${sync.branch}`)],
    ['Last sync', commas(ended, lastSuccess && `last success ${when(lastSuccess)}`, sync?.running && 'one is running')],
    ['Controller', controller === 'stopped' ? 'not running' : controller],
  ];
}

export function statusLines(report: StatusReport, style: Style): string[] {
  const { operations, concerns, notes } = report;
  const drift = groupOperations(operations).map(
    ({ names, setting, from, to }) => `${names}: ${setting} ${from && `${from} -> `}${to}`,
  );
  return paragraphs(
    escapedFactLines(facts(report), style.width),
    section(
      style.caution(`Drift: ${count(operations.length, 'change')} to make`),
      listUpTo(MOST.drift, drift, '`portstate plan`', style),
    ),
    section(style.bad('Needs attention'), listUpTo(MOST.concerns, concerns.map(describeProblem), '--json', style)),
    problemLines(notes.slice(0, MOST.notes), 'note', style.width),
    operations.length + concerns.length === 0 ? [style.good('All is well: the ports match the config.')] : [],
  );
}
