/** A fleet's plans as a reviewer reads them, for any medium: the total, and the worst first. */
import type { Plan } from '../../../engine/plan/plan-report.js';
import type { FleetPlan } from '../../../runs/fleet.js';
import { type Outcome, outcomeOf } from '../../../runs/results.js';
import { describeEffects, type Effects, effectsOf } from '../../report/plan-summary.js';
import { count } from '../../text/problems.js';

/** What is kept of a host's plan. `body` is the plan in the format that was asked for. */
export interface ShownPlan<Body> {
  outcome: Outcome;
  changes: number;
  /** Under `--keep-going`, the problems that an apply would skip. */
  skipped: number;
  drift: number;
  effects: Effects;
  body: Body;
}

export type ShownFleet<Body = unknown> = FleetPlan<ShownPlan<Body>>;

export interface FleetTotal extends Effects {
  hosts: number;
  hostsChanged: number;
  hostsRefused: number;
  /** Those with drift that an apply cannot repair, or with something that it would skip. */
  hostsPartial: number;
}

export function showPlan<Body>(plan: Plan, body: Body): ShownPlan<Body> {
  const { operations, problems, drift, refused } = plan;
  const counts = { changes: operations.length, skipped: refused ? 0 : problems.length, drift: drift.length };
  return { outcome: outcomeOf(plan), ...counts, effects: effectsOf(operations), body };
}

export function totalOfFleet({ groups }: ShownFleet): FleetTotal {
  const sum = (each: (plan: ShownPlan<unknown>) => number | boolean): number =>
    groups.reduce((total, { hosts, shown }) => total + hosts.length * Number(each(shown)), 0);
  return {
    hosts: sum(() => 1),
    hostsChanged: sum(({ changes }) => changes > 0),
    hostsRefused: sum(({ outcome }) => outcome === 'refused'),
    hostsPartial: sum(({ outcome }) => outcome === 'partial'),
    flaps: sum(({ effects }) => effects.flaps),
    mayFlap: sum(({ effects }) => effects.mayFlap),
    goDown: sum(({ effects }) => effects.goDown),
    disappear: sum(({ effects }) => effects.disappear),
    noUndo: sum(({ effects }) => effects.noUndo),
  };
}

/** `Fleet of 50 hosts: 12 changed, 1 refused; 4 links flap.` */
export function fleetHeadline(fleet: ShownFleet): string {
  const total = totalOfFleet(fleet);
  const partial = total.hostsPartial > 0 ? `, ${total.hostsPartial} with something left over` : '';
  const problems = fleet.problems.length;
  const files = problems > 0 ? ` The files have ${count(problems, 'problem')} for hosts without a snapshot.` : '';
  const hosts = `${total.hostsChanged} changed, ${total.hostsRefused} refused${partial}`;
  return `Fleet of ${count(total.hosts, 'host')}: ${hosts}; ${describeEffects(total)}.${files}`;
}

/** Refusals, then what lasts or costs a link, then other changes. Among equals, the larger group. */
export function worstFirst<Body>({ groups }: ShownFleet<Body>): ShownFleet<Body>['groups'] {
  const rankOf = ({ outcome, changes, effects }: ShownPlan<Body>): number =>
    [outcome === 'refused', Object.values(effects).some(Boolean), outcome === 'partial', changes > 0, true].indexOf(
      true,
    );
  return groups.toSorted((a, b) => rankOf(a.shown) - rankOf(b.shown) || b.hosts.length - a.hosts.length);
}

/** As `hosts` would name them: `leaf[1-40], spine1`. They come in natural order. */
export function listHosts(hosts: readonly string[]): string {
  const spans: { stem: string; first: string; last: string }[] = [];
  for (const host of hosts) {
    const [, stem = host, number = ''] = /^(.*\D)(\d{1,9})$/.exec(host) ?? [];
    const span = spans.at(-1);
    const follows =
      span?.stem === stem &&
      span.last !== '' &&
      String(Number(span.last) + 1).padStart(span.first.length, '0') === number;
    if (follows) span.last = number;
    else spans.push({ stem, first: number, last: number });
  }
  return spans.map(({ stem, first, last }) => (first === last ? stem + first : `${stem}[${first}-${last}]`)).join(', ');
}
