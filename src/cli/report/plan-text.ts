import { escapeInvisible } from '../../base/index.js';
import type { Plan } from '../../engine/plan/plan-report.js';
import type { Operation } from '../../model/index.js';
import { hanging, paragraphs, widthOf, wrap } from '../text/layout.js';
import { count, problemLines } from '../text/problems.js';
import type { Style } from '../text/style.js';
import { type ChangeGroup, groupOperations, totalOf } from './plan-summary.js';

/** A longer list of names is wrapped on a terminal. In a pipe it pushes its own line along, and leaves the others aligned. */
const MAX_NAMES_WIDTH = 28;
/** With less room than this beside the names, a change goes under them. */
const MIN_CHANGE_WIDTH = 20;
const DETAIL_INDENT = '      ';
/** Before the arrow or a remark, and else between the items of a list. */
const CHANGE_BREAKS = [/(?= -> )|(?<! )(?= {2})/, /(?<=,)(?= )/];

export function operationLines(operations: readonly Operation[], style: Style): string[] {
  const groups = groupOperations(operations);
  const namesRoom = Math.min(MAX_NAMES_WIDTH, Math.floor(style.width / 3));
  const rows = groups.map((group) => ({
    group,
    names: wrap(escapeInvisible(group.names), style.width === Infinity ? Infinity : namesRoom),
  }));
  const nameWidths = rows.flatMap(({ names }) => names.map(({ length }) => length));
  const namesWidth = Math.max(0, ...nameWidths.filter((width) => width <= MAX_NAMES_WIDTH || style.width < Infinity));
  const settingWidth = Math.max(...groups.map(({ setting }) => setting.length));
  return rows.flatMap(({ group, names }, row) => {
    const startsWave = group.wave !== undefined && group.wave !== groups[row - 1]?.wave;
    const mark = group.noUndo.length > 0 ? style.bad('!') : style.caution('~');
    const heads = names.map(
      (name, index) =>
        `  ${index === 0 ? mark : ' '} ${name.padEnd(namesWidth)}  ${(index === 0 ? group.setting : '').padEnd(settingWidth)}  `,
    );
    const details = detailLines(group, style).flatMap((line) => hanging(line, style.width, DETAIL_INDENT));
    return [
      ...(startsWave ? [style.strong(`Wave ${group.wave}`)] : []),
      ...besideOrUnder(heads, changeText(group, style), style.width),
      ...details,
    ];
  });
}

/** `heads` are of one width. */
function besideOrUnder(heads: string[], change: string, width: number): string[] {
  const column = widthOf(heads[0] ?? '');
  const isBeside = width - column >= MIN_CHANGE_WIDTH;
  const lines = wrap(change, width - (isBeside ? column : DETAIL_INDENT.length), { preferred: CHANGE_BREAKS });
  if (!isBeside) return [...heads.map((head) => head.trimEnd()), ...lines.map((line) => DETAIL_INDENT + line)];
  return Array.from({ length: Math.max(heads.length, lines.length) }, (_, index) =>
    ((heads[index] ?? ' '.repeat(column)) + (lines[index] ?? '')).trimEnd(),
  );
}

function changeText({ from, to, unverified, putBack, flaps, mayFlap, shuts }: ChangeGroup, style: Style): string {
  const before = from && `${escapeInvisible(from)}${unverified ? ' (unverified)' : ''} -> `;
  const parts = [
    before + style.strong(escapeInvisible(to)),
    putBack ? style.faint('(put back)') : [],
    flaps ? style.caution('(link flaps)') : shuts ? style.caution('(link goes down)') : [],
    mayFlap ? style.caution('(link may flap)') : [],
  ];
  return parts.flat().join('  ');
}

function detailLines({ removes, disappears, creates, noUndo, notes }: ChangeGroup, style: Style): string[] {
  const line = (paint: Style['bad'], before: string, text: string, after = ''): string[] =>
    text === '' ? [] : [paint(`${before}${escapeInvisible(text)}${after}`)];
  const why = /[,-]/.test(disappears)
    ? 'disappear: the splits take their lanes'
    : 'disappears: the split takes its lanes';
  return [
    line(style.bad, '- removes ', removes),
    line(style.bad, '- ', disappears, ` ${why}`),
    line(style.good, '+ creates ', creates),
    noUndo.flatMap((text) => line(style.bad, '! cannot be undone: ', text)),
    notes.flatMap((text) => line(style.faint, '', text)),
  ].flat();
}

export function remarkLines({ drift, pending, notes }: Plan, style: Style): string[] {
  return [
    ...problemLines(notes, 'note', style.width),
    ...problemLines(drift, style.caution('drift'), style.width),
    ...problemLines(pending, style.caution('pending'), style.width),
  ];
}

/** What is left over, as the end of a sentence. */
export function remainderOf({ problems, drift, pending }: Plan): string {
  const parts = [
    problems.length > 0 ? `${count(problems.length, 'problem')} skipped` : [],
    drift.length > 0 ? `${count(drift.length, 'difference')} that apply cannot repair` : [],
    pending.length > 0 ? `${pending.length} pending` : [],
  ].flat();
  return parts.length > 0 ? ` Left over: ${parts.join(', ')}.` : '';
}

export function noChanges(plan: Plan): string {
  return `No changes.${remainderOf(plan)}`;
}

/** For a plan that is not refused, as is the next. */
export function planTotal(plan: Plan): string {
  return plan.operations.length > 0 ? `Plan: ${totalOf(plan.operations)}.${remainderOf(plan)}` : noChanges(plan);
}

export function planLines(plan: Plan, style: Style): string[] {
  const total = wrap(style.strong(planTotal(plan)), style.width);
  return paragraphs(operationLines(plan.operations, style), remarkLines(plan, style), total);
}
