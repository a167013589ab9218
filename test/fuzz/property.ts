/** The one property: a run ends in the desired state or the first one, or else says truly what is left. */
import { expect } from 'vitest';
import { isForced, withoutLanes } from './link-wish.js';
import type { Answer, Rig } from './rig.js';
import {
  configOf,
  deviceWish,
  differences,
  freshPort,
  freshView,
  labelsIn,
  type Scenario,
  startingDevice,
  takesNeighbour,
  type View,
  viewAfter,
} from './scenario.js';
import { expectNetworkBack, expectNetworkKept, isAboutStack, type Network } from './stack-property.js';
import { placeTowers } from './stack-wish.js';
import { cageOf, CAGES, EMPTY_CAGE } from './switches.js';

const SUCCESS = ['changed', 'unchanged'];

/** A run that has met its fault, and what became of it. */
interface Trial {
  scenario: Scenario;
  first: View;
  desired: View;
  end: View;
  answer: Answer;
  killed: boolean;
  /** The answer is that of the `rollback` command. */
  undone: boolean;
  /** The writes that failed or were ignored. */
  struck: string[];
}

const isDark = (view: View, label: string) => view[label].admin === 'down' || cageOf(label) === EMPTY_CAGE;

/** Ports that someone else had forced to a speed, which no kernel reports without carrier. */
function unknowablePorts({ scenario, first }: Trial): string[] {
  return Object.keys(first).filter(
    (label) => !scenario.recorded && isForced(first[label].link) && isDark(first, label),
  );
}

/** Cages without ports that no neighbour's split accounts for. */
function lostCages({ scenario, end }: Trial): number[] {
  const isTaken = (cage: number) => cage % 2 === 0 && takesNeighbour(scenario, labelsIn(end, cage - 1).length);
  return CAGES.filter((cage) => labelsIn(end, cage).length === 0 && !isTaken(cage));
}

/** No kernel can tell that a driver has ignored a change from one forced speed to another on a port without carrier. */
function isUndetectable({ scenario: { fault }, end }: Trial, difference: string): boolean {
  const [label, field] = difference.split(' ');
  return (
    fault.kind === 'ignore' && field === 'link' && isForced(end[label].link) && (isDark(end, label) || fault.times > 1)
  );
}

function wrongIn(trial: Trial, wanted: View): string[] {
  return differences(trial.end, wanted).filter((difference) => !isUndetectable(trial, difference));
}

/** mlxsw hides a failed bounce, so the link stays dark. The apply stands, and must list what waits for that link. */
const isDarkenedUnseen = ({ answer, struck }: Trial): boolean =>
  answer.outcome === 'partial' && struck.some((line) => line.startsWith('paos ')) && answer.left.every(isAboutStack);

function expectDesired(trial: Trial): void {
  const { scenario, first, desired, end, killed, answer } = trial;
  const isLost = (label: string): boolean => {
    const [{ link }, count] = [end[label], labelsIn(end, cageOf(label)).length];
    const wish = scenario.config[cageOf(label) - 1].ports[Number(label.split('s')[1] ?? 0)]?.link;
    // Lanes that cannot be read are not kept when the speed is written.
    if (wish) return wish.form === 'speed' && withoutLanes(link) === withoutLanes(first[label].link);
    // A reload or an interrupted run wipes what nothing can bring back.
    return (killed || scenario.reloads) && link === freshPort(scenario.model, count).link;
  };
  const lost = unknowablePorts(trial).flatMap((label) => (end[label] && isLost(label) ? `${label} link` : []));
  if (!isDarkenedUnseen(trial)) expect(SUCCESS).toContain(answer.outcome);
  expect(wrongIn(trial, desired).filter((difference) => !lost.includes(difference))).toEqual([]);
}

/** `swp1s0` names cage 1, and `swp[1-2,4]` three cages. */
function cagesIn(item: string): number[] {
  const spans = [...item.matchAll(/swp(?:(\d)|\[([\d,-]+)\])/g)].flatMap(([, one, many]) => (one ?? many).split(','));
  return CAGES.filter((cage) => spans.some((span) => cage >= Number(span[0]) && cage <= Number(span.at(-1))));
}

const rollbackWasStruck = ({ scenario, struck }: Trial): boolean =>
  struck.length > (scenario.fault.kind === 'fail in rollback' ? 0 : 1);

function expectTrueList(trial: Trial): void {
  const { scenario, first, end, answer, struck } = trial;
  const left = answer.left.filter((item) => !isAboutStack(item));
  const cagesOfItem = (item: string) =>
    item.includes(`${scenario.model}.0`) && !/swp/.test(item) ? CAGES : cagesIn(item);
  const wrong = differences(end, first);
  // A cage is missing or back for as long as its neighbour's split is wrong.
  const withNeighbour = (cage: number): number[] => {
    const pair = [cage, cage % 2 === 0 ? cage - 1 : cage + 1];
    const isResplit = wrong.some((each) => each.endsWith('exists') && pair.includes(cageOf(each)));
    return isResplit ? pair : [cage];
  };
  const listed = left.flatMap(cagesOfItem).flatMap(withNeighbour);
  expect(
    wrongIn(trial, first).filter((difference) => !listed.includes(cageOf(difference))),
    'wrong, and not listed',
  ).toEqual([]);

  const unknowable = unknowablePorts(trial);
  const excused = [...wrong, ...unknowable].map(cageOf).flatMap(withNeighbour);
  // The module of a cage that has vanished keeps its policy, which no view shows.
  const isHidden = (item: string) => item.includes('module.power') && labelsIn(end, cagesIn(item)[0]).length === 0;
  const isAboutDevice = (item: string) => cagesIn(item).length === 0 && struck.length > 0;
  expect(
    left.filter(
      (item) => !isHidden(item) && !isAboutDevice(item) && !cagesOfItem(item).some((cage) => excused.includes(cage)),
    ),
    'listed, and not wrong',
  ).toEqual([]);

  if (!rollbackWasStruck(trial) && lostCages(trial).length === 0) {
    const spared = wrong.filter((difference) => !unknowable.some((label) => difference === `${label} link`));
    expect(spared, 'nothing stood in the way of putting these back').toEqual([]);
  }
}

async function strike(rig: Rig, scenario: Scenario, first: View): Promise<Trial> {
  const { fault } = scenario;
  const config = configOf(scenario, first);
  const desired = viewAfter(scenario, first, scenario.config);
  const struckNow = async () => (await rig.writes()).filter((line) => /(FAILED|IGNORED)$/.test(line));
  const ended = async (answer: Answer, how: { killed?: boolean; undone?: boolean }): Promise<Trial> => {
    const struck = await struckNow();
    await rig.mendHidden?.();
    return { scenario, first, desired, end: await rig.view(), answer, struck, killed: false, undone: false, ...how };
  };

  if (fault.kind === 'none, then rollback' || fault.kind === 'fail in rollback') {
    const applied = await ended((await rig.apply(config))!, {});
    explained(applied, expectDesired);
    const back = fault.kind === 'fail in rollback' ? { ...fault, from: applied.end, to: first } : undefined;
    return ended(await rig.rollback(back), { undone: true });
  }
  const answer = await rig.apply(config, { ...fault, from: first, to: desired });
  if (answer) return ended(answer, {});
  return fault.kind === 'kill, then rollback'
    ? ended(await rig.rollback(), { killed: true, undone: true })
    : ended((await rig.apply(config))!, { killed: true });
}

/** Adds what a reader needs to a failure's message. */
function explained(trial: Trial, check: (trial: Trial) => void): void {
  try {
    check(trial);
  } catch (error) {
    const { scenario, first, end, answer, struck } = trial;
    const changes = differences(end, first).map((difference) => {
      const [label, field] = difference.split(' ');
      return `${difference}: ${field === 'exists' ? label in end : `${first[label][field]} -> ${end[label][field]}`}`;
    });
    const { message, actual } = error as Error & { actual?: unknown };
    const lines = [
      message,
      ...[actual].flat(2).map((each) => (typeof each === 'string' ? each : JSON.stringify(each))),
      configOf(scenario, first),
      ...struck,
      ...changes,
      answer.text,
    ];
    throw new Error(lines.join('\n'), { cause: error });
  }
}

/** Without faults, the config must now apply, and then be quiet. */
async function expectRecovery(rig: Rig, trial: Trial): Promise<void> {
  const { scenario, answer, undone } = trial;
  if (lostCages(trial).length > 0) {
    explained(trial, () => expect(answer.text, 'the way to get a lost cage back').toMatch(/reload/));
    await rig.reload?.();
  }
  const now = lostCages(trial).length > 0 ? await rig.view() : trial.end;
  const config = configOf(scenario, now);
  const desired = viewAfter(scenario, now, scenario.config);
  if (!SUCCESS.includes(answer.outcome) || undone || differences(now, desired).length > 0) {
    const retried = (await rig.apply(config))!;
    const retry = { ...trial, first: now, desired, end: await rig.view(), answer: retried, killed: false };
    // A reload by hand wipes the ports, which an apply may then put back or not.
    if (lostCages(trial).length === 0) explained(retry, expectDesired);
    else expect([retried.outcome, lostCages(retry)], retried.text).toEqual(['changed', []]);
  }
  const second = await rig.apply(config);
  expect([second?.outcome, await rig.writes()], second?.text).toEqual(['unchanged', []]);
}

async function buildNetwork(rig: Rig, scenario: Scenario, first: View): Promise<Network | undefined> {
  if (!rig.build || !rig.facts || scenario.stack.length === 0) return undefined;
  const changing = differences(first, viewAfter(scenario, first, scenario.config));
  const isDisturbed = (label: string) =>
    changing.some((each) => new RegExp(`^${label} (exists|admin|link|mtu)`).test(each));
  const towers = placeTowers(scenario.stack, first, isDisturbed);
  await rig.build(towers);
  return { towers, facts: await rig.facts() };
}

/** Returns the outcome, for a tally, and the writes that the fault struck. */
export async function checkScenario(rig: Rig, scenario: Scenario): Promise<{ outcome: string; struck: string[] }> {
  await rig.setUp(scenario);
  const first = await rig.view();
  expect(first, 'the starting state').toEqual(viewAfter(scenario, freshView(scenario), scenario.start));

  const before = await buildNetwork(rig, scenario, first);

  const trial = await strike(rig, scenario, first);
  const { answer, killed, undone, struck, end } = trial;
  const [device, after] = [await rig.device(), before && (await rig.facts?.())];
  const isIncomplete = answer.outcome === 'rollback-incomplete';
  const isBack = undone || isIncomplete || answer.outcome === 'rolled-back';
  explained(trial, () => {
    const isDeviceListed = answer.left.some((item) => item.includes(`${scenario.model}.0`));
    const wanted = { ...startingDevice(scenario), ...(!isBack && deviceWish(scenario, 'config')) };
    if (!isDeviceListed) expect(device, 'the device').toEqual(wanted);
    if (!isBack) return expectDesired(trial);
    if (isIncomplete) return expectTrueList(trial);
    expect(undone ? SUCCESS : ['rolled-back']).toContain(answer.outcome);
    expect(wrongIn(trial, first), 'not put back').toEqual([]);
    if (!undone) expect(struck, 'the cause of the rollback').not.toEqual([]);
  });
  explained(trial, () => {
    if (!before || !after) return;
    if (!isBack) return expectNetworkKept(before, after, first, end, isDarkenedUnseen(trial) ? answer.left : []);
    const wrongPorts = differences(end, first).map((difference) => difference.split(' ')[0]);
    expectNetworkBack({ before, after, first, wrongPorts, left: answer.left, wasStruck: rollbackWasStruck(trial) });
  });
  await expectRecovery(rig, trial);
  const met = killed || struck.length > 0 || scenario.fault.kind === 'none, then rollback';
  return { outcome: `${scenario.fault.kind}: ${met ? answer.outcome : 'missed'}`, struck };
}
