import { escapeInvisible } from '../../config/wording.js';
import type { Plan } from '../../engine/plan/plan-report.js';
import type { Operation } from '../../model/operation.js';
import { type ChangeGroup, groupOperations, totalOf } from './plan-summary.js';
import { count, problemLines } from './problems.js';
import type { Style } from './style.js';

/** A longer list of names pushes its own line along, and leaves the others aligned. */
const MAX_NAMES_WIDTH = 28;

export function operationLines(operations: readonly Operation[], style: Style): string[] {
  const groups = groupOperations(operations);
  const namesWidth = Math.max(
    0,
    ...groups.map(({ names }) => names.length).filter((width) => width <= MAX_NAMES_WIDTH),
  );
  const settingWidth = Math.max(...groups.map(({ setting }) => setting.length));
  return groups.flatMap((group) => {
    const [names, from, to] = [group.names.padEnd(namesWidth), group.from, group.to].map(escapeInvisible);
    const change = `${from && `${from}${group.unverified ? ' (unverified)' : ''} -> `}${style.strong(to ?? '')}`;
    const mark = group.noUndo.length > 0 ? style.bad('!') : style.caution('~');
    const remarks = `${group.putBack ? style.faint('  (put back)') : ''}${style.caution(group.flaps ? '  (link flaps)' : group.shuts ? '  (link goes down)' : '')}`;
    const details = detailLines(group, style).map((line) => `      ${line}`);
    return [`  ${mark} ${names}  ${group.setting.padEnd(settingWidth)}  ${change}${remarks}`, ...details];
  });
}

function detailLines({ removes, disappears, creates, noUndo, notes }: ChangeGroup, style: Style): string[] {
  const line = (paint: Style['bad'], before: string, text: string, after = ''): string[] =>
    text === '' ? [] : [paint(`${before}${escapeInvisible(text)}${after}`)];
  return [
    line(style.bad, '- removes ', removes),
    line(
      style.bad,
      '- ',
      disappears,
      /[,-]/.test(disappears) ? ' disappear: the splits take their lanes' : ' disappears: the split takes its lanes',
    ),
    line(style.good, '+ creates ', creates),
    noUndo.flatMap((text) => line(style.bad, '! cannot be undone: ', text)),
    notes.flatMap((text) => line(style.faint, '', text)),
  ].flat();
}

export function remarkLines({ drift, pending, notes }: Plan, style: Style): string[] {
  return [
    ...problemLines(notes, 'note'),
    ...problemLines(drift, style.caution('drift')),
    ...problemLines(pending, style.caution('pending')),
  ];
}

/** What is left over, as the end of a sentence. */
export function remainderOf({ problems, drift, pending }: Plan): string {
  const parts = [
    problems.length > 0 ? `${count(problems.length, 'problem')} skipped` : [],
    drift.length > 0 ? `${count(drift.length, 'difference')} that apply cannot mend` : [],
    pending.length > 0 ? `${pending.length} pending` : [],
  ].flat();
  return parts.length > 0 ? ` Left over: ${parts.join(', ')}.` : '';
}

export function noChanges(plan: Plan): string {
  return `No changes.${remainderOf(plan)}`;
}

/** For a plan that is not refused. */
export function planLines(plan: Plan, style: Style): string[] {
  const { operations } = plan;
  const total = operations.length > 0 ? `Plan: ${totalOf(operations)}.${remainderOf(plan)}` : noChanges(plan);
  return paragraphs(operationLines(operations, style), remarkLines(plan, style), [style.strong(total)]);
}

/** With an empty line between those that have any. */
export function paragraphs(...blocks: string[][]): string[] {
  return blocks.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}
