import { escapeInvisible, formatDuration, type Problem } from '../../base/index.js';
import { describeOperation } from '../../model/index.js';
import type { Result } from '../../runs/results.js';
import { hanging, paragraphs, wrap } from '../text/layout.js';
import { count } from '../text/problems.js';
import type { Style } from '../text/style.js';
import { noChanges, remainderOf, remarkLines } from './plan-text.js';

function verdict({ outcome, plan, applied, failures, undone }: Result, style: Style): string {
  const undid = `${count(undone.length, 'write')} made to roll back`;
  if (outcome === 'rollback-incomplete') return style.bad(`The rollback is incomplete (${undid}). What is left:`);
  const but = plan.notes.some(({ code }) => code === 'CHANGED_MEANWHILE') ? ', but for the changes noted above' : '';
  if (outcome === 'rolled-back')
    return style.bad(`Failed and rolled back (${undid}): the ports are as they were${but}.`);
  const isStranded = [...plan.problems, ...plan.drift, ...plan.notes].some(({ code }) =>
    ['PORTS_LOST', 'RELOAD_FAILED'].includes(code),
  );
  const done = `${count(applied.length, 'change')} applied${isStranded ? ', but ports are missing' : ' and verified'}`;
  if (failures.length > 0)
    return style.caution(`Partly done: ${done}; what failed was rolled back.${remainderOf(plan)}`);
  if (outcome === 'partial') return style.caution(`Partly done: ${done}.${remainderOf(plan)}`);
  if (undone.length > 0) return style.good(`Rolled back and verified: ${count(undone.length, 'change')}.`);
  return applied.length > 0 ? style.good(`Done: ${done}.${remainderOf(plan)}`) : style.strong(noChanges(plan));
}

/** Each names its change as the plan did. The messages themselves keep the kernel's words, for JSON. */
export function failuresAsPlanned({ failures, plan }: Pick<Result, 'failures' | 'plan'>): Problem[] {
  return failures.map((failure) => {
    const failed = plan.operations.find((each) => each.brief && failure.message.startsWith(describeOperation(each)));
    if (!failed?.brief) return failure;
    const planned = describeOperation({ ...failed, fromText: failed.brief.from, toText: failed.brief.to });
    return { ...failure, message: planned + failure.message.slice(describeOperation(failed).length) };
  });
}

/** For a run that was not refused. Its operations have been shown already. */
export function resultLines(result: Result, style: Style): string[] {
  const { plan, left, confirmWithinMs } = result;
  const window = confirmWithinMs === undefined ? undefined : formatDuration(confirmWithinMs);
  const confirm = window
    ? wrap(`Run \`portstate confirm\` within ${window}, or this is rolled back.`, style.width)
    : [];
  const ending = [
    ...wrap(verdict(result, style), style.width),
    ...left.flatMap((text) => hanging(`- ${escapeInvisible(text)}`, style.width, '  ')),
    ...confirm,
  ];
  return paragraphs(remarkLines(plan, style), ending);
}
