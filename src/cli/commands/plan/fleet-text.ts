/** `plan --fleet` on a terminal. */
import { escapeInvisible } from '../../../base/index.js';
import type { Plan } from '../../../engine/plan/plan-report.js';
import { planLines } from '../../report/plan-text.js';
import { hanging, paragraphs, wrap } from '../../text/layout.js';
import { count, problemLines } from '../../text/problems.js';
import type { Style } from '../../text/style.js';
import { fleetHeadline, listHosts, type ShownFleet, worstFirst } from './fleet-summary.js';

export function hostPlanLines(plan: Plan, style: Style): string[] {
  const verdict = style.strong(`Refused: ${count(plan.problems.length, 'problem')}.`);
  return [
    ...problemLines(plan.problems, style.bad('error'), style.width),
    ...(plan.refused ? [verdict] : planLines(plan, style)),
  ];
}

export function fleetLines(fleet: ShownFleet<string[]>, style: Style): string[] {
  return paragraphs(
    wrap(style.strong(fleetHeadline(fleet)), style.width),
    [
      ...problemLines(fleet.problems, style.bad('error'), style.width),
      ...problemLines(fleet.warnings, style.caution('warning'), style.width),
    ],
    ...worstFirst(fleet).map(({ hosts, shown }) => [
      ...hanging(style.strong(`== ${escapeInvisible(listHosts(hosts))} (${count(hosts.length, 'host')})`), style.width),
      ...shown.body,
    ]),
  );
}
