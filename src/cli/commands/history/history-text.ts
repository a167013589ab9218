/** `history`: a line for each run, or one run in full. */
import { escapeInvisible, listNames } from '../../../base/index.js';
import { hasSucceeded } from '../../../ledger/head.js';
import type { LoggedOperation, LoggedRun } from '../../../ledger/run-log.js';
import { commas, escapedFactLines, type Fact, hanging, paragraphs, section, table } from '../../text/layout.js';
import type { Style } from '../../text/style.js';

/** `2026-03-01 14:05:09`, in UTC. */
export const shortTime = (iso: string): string => iso.replace('T', ' ').replace(/\.\d+Z$/, '');

const commandOf = ({ command, repair }: LoggedRun): string => (repair ? `${command} repair` : command);

function remarkOf({ comment, undoes = [], messages }: LoggedRun): string[] {
  const undone = undoes.length > 2 ? `${undoes[0]} to ${undoes.at(-1)}` : undoes.join(' and ');
  return [comment === undefined ? [] : `"${comment}"`, undone ? `undoes ${undone}` : [], messages.slice(0, 1)].flat();
}

export function historyLines(runs: readonly LoggedRun[], style: Style): string[] {
  if (runs.length === 0) return ['No run has written or failed yet.'];
  const headings = ['RUN', 'TIME (UTC)', 'USER', 'COMMAND', 'COMMIT', 'WRITES', 'OUTCOME'].map(style.strong);
  const rows = runs.map((run) => [
    ...[run.number, shortTime(run.time), run.user, commandOf(run), run.commit?.slice(0, 8) ?? '', run.writes].map(
      (cell) => escapeInvisible(String(cell)),
    ),
    run.undoneBy ? `undone by ${run.undoneBy}` : (hasSucceeded(run) ? String : style.bad)(run.outcome),
  ]);
  const [head = '', ...lines] = table([headings, ...rows], { headRows: 1, rightAligned: [0, 5] });
  const remarks = runs.map((run) =>
    remarkOf(run).flatMap((text) => hanging(style.faint(escapeInvisible(text)), style.width, '     ')),
  );
  return [head, ...lines.flatMap((line, index) => [line, ...(remarks[index] ?? [])])];
}

/** Ports that got the same change in a row share a line. */
function operationLines(operations: readonly LoggedOperation[], style: Style): string[] {
  const groups: { names: string[]; change: string }[] = [];
  for (const { name, setting, from, to } of operations) {
    const change = `${setting} ${from && `${from} -> `}${to}`;
    if (groups.at(-1)?.change === change) groups.at(-1)?.names.push(name);
    else groups.push({ names: [name], change });
  }
  return groups.flatMap(({ names, change }) =>
    hanging(escapeInvisible(`${listNames(names)}: ${change}`), style.width, '  '),
  );
}

export function runLines(run: LoggedRun, style: Style): string[] {
  const facts: Fact[] = [
    ['Time', `${shortTime(run.time)} UTC`],
    ['User', run.user],
    ['Command', [commandOf(run), ...(run.flags ?? [])].join(' ')],
    ['Commit', run.commit],
    ['Files', run.files?.join(', ')],
    ['Comment', run.comment],
    ['Undoes', run.undoes?.join(', ')],
    ['Outcome', commas(run.outcome, run.undoneBy !== undefined && `undone by run ${run.undoneBy}`)],
  ];
  const writes = (back: boolean): LoggedOperation[] => run.operations.filter(({ rollback }) => !!rollback === back);
  const messages = run.messages.flatMap((text) => hanging(escapeInvisible(text), style.width, '  '));
  return paragraphs(
    section(style.strong(`Run ${run.number}`), escapedFactLines(facts, style.width)),
    section(style.strong('Writes'), operationLines(writes(false), style)),
    section(style.strong('Messages'), messages),
    section(style.strong('Writes of its rollback'), operationLines(writes(true), style)),
    run.omitted ? [`The history had no room for ${run.omitted} more.`] : [],
  );
}
