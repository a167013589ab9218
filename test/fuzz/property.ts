/** The one property: a run ends in the desired state or the first one, or else says truly what is left. */
import { expect } from 'vitest';
import { cageOf, configOf, type Fault, type Scenario, type View, viewAfter } from './scenario.js';

export interface Answer {
  outcome: string;
  left: string[];
  /** For a failure's message. */
  text: string;
}

/** A switch to try a scenario on. */
export interface Rig {
  /** New hardware in the scenario's starting state. */
  setUp(scenario: Scenario): Promise<void>;
  /** The truth, which no fault and no want of carrier hides. */
  view(): Promise<View>;
  /** Undefined where the fault killed it. */
  apply(config: string, fault?: Fault): Promise<Answer | undefined>;
  rollback(): Promise<Answer>;
  /** How many writes the last command made. */
  writes(): Promise<number>;
}

/** `p1 mtu`, or `p1 exists`. */
function differences(actual: View, wanted: View): string[] {
  return [...new Set([...Object.keys(actual), ...Object.keys(wanted)])].flatMap((label) => {
    if (!actual[label] || !wanted[label]) return `${label} exists`;
    const fields = Object.entries(wanted[label]).filter(
      ([field, value]) => value !== 'any' && actual[label][field] !== value,
    );
    return fields.map(([field]) => `${label} ${field}`);
  });
}

const isDark = (view: View, label: string) => view[label].admin === 'down' || cageOf(label) === 4;

/** Returns the outcome, for a tally. */
export async function checkScenario(rig: Rig, scenario: Scenario): Promise<string> {
  const { fault } = scenario;
  await rig.setUp(scenario);
  const first = await rig.view();
  const config = configOf(scenario, first, scenario.config);
  const desired = viewAfter(scenario, first, scenario.config);

  const ran = await rig.apply(config, fault);
  const undoes = !ran && fault.kind === 'kill, then rollback';
  const answer = ran ?? (undoes ? await rig.rollback() : await rig.apply(config));
  const { outcome, left, text } = answer!;
  const end = await rig.view();

  // No kernel can tell that a driver has ignored a change from one forced speed to another on a port without carrier.
  const undetectable = (difference: string) => {
    const [label, field] = difference.split(' ');
    return (
      fault.kind === 'ignore' &&
      field === 'link' &&
      end[label].link.startsWith('forced') &&
      (isDark(end, label) || fault.times > 1)
    );
  };
  // Nor what speed someone else had forced on one.
  const unknowable = Object.keys(first).filter(
    (label) => !scenario.recorded && first[label].link.startsWith('forced') && isDark(first, label),
  );
  const from = (view: View) => differences(end, view).filter((difference) => !undetectable(difference));

  if (outcome === 'rollback-incomplete') {
    const cagesIn = (item: string) => [...item.matchAll(/swp(\d)/g)].map(([, cage]) => Number(cage));
    // A cage is missing or back for as long as its neighbour's split is wrong.
    const pair = (cage: number) => Math.ceil(cage / 2);
    const wrong = differences(end, first).map((difference) => pair(cageOf(difference)));
    const listed = left.flatMap(cagesIn).map(pair);
    expect(
      from(first).filter((difference) => !listed.includes(pair(cageOf(difference)))),
      text,
    ).toEqual([]);
    const excused = [...wrong, ...unknowable.map((label) => pair(cageOf(label)))];
    // The module of a cage that has vanished keeps its policy, which no view shows.
    const isHidden = (item: string) =>
      item.includes('module.power') && !Object.keys(end).some((label) => cageOf(label) === cagesIn(item)[0]);
    expect(
      left.filter((item) => !isHidden(item) && !cagesIn(item).some((cage) => excused.includes(pair(cage)))),
      text,
    ).toEqual([]);
    if (fault.times === 1 || fault.kind.startsWith('kill')) expect(unknowable, text).not.toEqual([]);
  } else if (outcome === 'rolled-back' || undoes) {
    expect(from(first), text).toEqual([]);
  } else {
    expect(['changed', 'unchanged'], text).toContain(outcome);
    // An interrupted run may have wiped what nothing can bring back.
    const lost = (difference: string) => !ran && unknowable.some((label) => difference === `${label} link`);
    expect(
      from(desired).filter((difference) => !lost(difference)),
      text,
    ).toEqual([]);
  }

  const again = configOf(scenario, end, scenario.config);
  if (!['changed', 'unchanged'].includes(outcome) || undoes || differences(end, desired).length > 0) {
    const retry = await rig.apply(again);
    expect(['changed', 'unchanged'], retry?.text).toContain(retry?.outcome);
    const missed = differences(await rig.view(), viewAfter(scenario, end, scenario.config));
    expect(
      missed.filter((difference) => !(fault.kind === 'ignore' && difference.endsWith('link'))),
      retry?.text,
    ).toEqual([]);
    if (missed.length > 0) return `${fault.kind}: ${outcome}`;
  }
  const second = await rig.apply(again);
  expect([second?.outcome, await rig.writes()], second?.text).toEqual(['unchanged', 0]);
  return `${fault.kind}: ${ran ? outcome : `killed, ${outcome}`}`;
}
