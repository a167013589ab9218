/** A plan as a comment on a pull request. Text from files and devices appears only in code spans, where it is inert. */
import { escapeInvisible, formatPlace, type Problem } from '../../../base/index.js';
import type { Plan } from '../../../engine/plan/plan-report.js';
import { type ChangeGroup, groupOperations } from '../../report/plan-summary.js';
import { planTotal } from '../../report/plan-text.js';
import { paragraphs } from '../../text/layout.js';
import { count } from '../../text/problems.js';

/** Fenced by more backticks than it holds in a row. Unlike escaping, this also stops mentions, links and emoji. */
export function code(text: string): string {
  if (text === '') return '';
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length));
  const [fence, pad] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return `${fence}${pad}${escapeInvisible(text)}${pad}${fence}`;
}

/** A pipe ends a cell even inside a code span. Renderers disagree on a backslash before an escaped one, so none is left. */
function row(cells: string[]): string {
  const escaped = cells.map((cell) => cell.replace(/\\(?=\|)/g, '\\u005c').replaceAll('|', '\\|'));
  return `| ${escaped.join(' | ')} |`;
}

function groupRow(group: ChangeGroup): string {
  const phrase = (before: string, text: string, after = ''): string[] => (text ? [before + code(text) + after] : []);
  const effects = [
    group.wave === undefined ? [] : `wave ${group.wave}`,
    group.putBack ? 'put back' : [],
    group.flaps ? 'link flaps' : [],
    group.mayFlap ? 'link may flap' : [],
    group.shuts ? 'link goes down' : [],
    phrase('removes ', group.removes),
    phrase('', group.disappears, ' **disappears**'),
    phrase('creates ', group.creates),
    group.noUndo.flatMap((text) => phrase('**cannot be undone:** ', text)),
    group.notes.map(code),
  ];
  const from = code(group.from) + (group.unverified ? ' (unverified)' : '');
  return row([code(group.names), group.setting, from, code(group.to), effects.flat().join('; ')]);
}

function table({ operations }: Plan): string[] {
  if (operations.length === 0) return [];
  const headings = ['Port or device', 'Setting', 'From', 'To', 'Effects'];
  return [row(headings), row(headings.map(() => '---')), ...groupOperations(operations).map(groupRow)];
}

export function list(title: string, problems: readonly Problem[]): string[] {
  const items = problems.map(
    ({ place, message }) => `- ${place ? `${code(formatPlace(place))}: ` : ''}${code(message)}`,
  );
  return items.length > 0 ? [`**${title}**`, '', ...items] : [];
}

function verdict(plan: Plan): string {
  if (plan.refused) return `Refused: ${count(plan.problems.length, 'problem')}. Nothing would be changed.`;
  return planTotal(plan);
}

export function markdownLines(plan: Plan): string[] {
  return paragraphs(
    [`**${verdict(plan)}**`],
    table(plan),
    list('Problems', plan.problems),
    list('Drift that apply cannot repair', plan.drift),
    list('Pending', plan.pending),
    list('Notes', plan.notes),
  );
}
