/** One case on each of several ports: first with the stock tools, then with portstate. */
import type { PublicOperation } from '../../../src/runs/public-operation.js';
import type { CliResult, Lab } from '../../support/index.js';
import type { Change } from './changes.js';
import { carrierDrops, differences, type Readings, readSettled } from './readings.js';

export interface Case {
  /** For a fault's message. */
  title: string;
  port: string;
  /** The setting under test, then what is changed with it. */
  changes: [Change, ...Change[]];
}

/** What the driver does with the write. */
export type Behaviour = 'drops' | 'keeps' | 'warns' | 'refuses' | 'ignores';

/** A real PHY drops the link to negotiate anew, and QEMU's does not. */
const KEPT_ONLY_IN_QEMU = '8139cp, `advertise`';

export interface Stage {
  lab: Lab;
  /** The ports that have carrier between rounds. */
  lit: string[];
  tools: string[];
  /** How the ports are now. A round brings it up to date. */
  readings: Readings;
}

const keysOf = ({ changes }: Case): Change['keys'] => Object.assign({}, ...changes.map(({ keys }) => keys));
const configOf = (cases: Case[]): string =>
  JSON.stringify({ ports: Object.fromEntries(cases.map((each) => [each.port, keysOf(each)])) });
const said = ({ code, json, stdout, stderr }: CliResult): string =>
  `exit ${code} ${json ? JSON.stringify([json.outcome, json.problems, json.failures, json.drift, json.left]) : stdout}${stderr}`;

/** Gives the ports on which a command failed. The setting under test goes last, so that nothing disturbs it. */
async function runStockTools({ lab, lit }: Stage, cases: Case[], which: 'command' | 'undo'): Promise<string[]> {
  const run = async (changesOf: (each: Case) => Change[]): Promise<string[]> => {
    const lines = cases.flatMap((each) =>
      changesOf(each).map((change) => `port=${each.port}; ${change[which]} &> /dev/null || echo $port`),
    );
    return lines.length > 0 ? (await lab.sh(lines.join('\n'))).split('\n') : [];
  };
  const failed = await run(({ changes }) => changes.slice(1));
  // A link that comes back negotiates pause anew.
  const pausing = cases.filter((each) => lit.includes(each.port) && each.changes[1] && keysOf(each).pause);
  if (pausing.length > 0)
    await readSettled(
      lab,
      pausing.map(({ port }) => port),
      ['ip -d link'],
    );
  return [...failed, ...(await run(({ changes }) => changes.slice(0, 1)))];
}

/** Only the guard of the first apply since boot is overruled. */
async function rollBack(lab: Lab): Promise<CliResult> {
  const result = await lab.portstate(['rollback', '--json']);
  const codes = (result.json?.problems ?? []).map(({ code }: { code: string }) => code);
  return codes.join() === 'FIRST_SINCE_BOOT' ? lab.portstate(['rollback', '--json', '--force']) : result;
}

export async function playRound(
  stage: Stage,
  cases: Case[],
): Promise<{ behaviours: Record<string, Behaviour>; faults: string[] }> {
  const { lab, lit, tools } = stage;
  const ports = cases.map(({ port }) => port);
  const faults: string[] = [];
  const titles = (some: Case[]) => some.map(({ title }) => title).join('; ');
  const compare = (what: string, some: Case[], expected: Readings, actual: Readings): void => {
    for (const { title, port } of some) {
      const lines = differences(expected[port], actual[port]);
      if (lines.length > 0) faults.push(`${title}: ${what}:\n${lines.slice(0, 12).join('\n')}`);
    }
  };
  const adminOf = (admin: string) => cases.filter((each) => keysOf(each).admin === admin).map(({ port }) => port);
  const litAfter = [...lit.filter((port) => !adminOf('down').includes(port)), ...adminOf('up')];

  const failed = await runStockTools(stage, cases, 'command');
  const byStockTools = await readSettled(lab, litAfter, tools);
  const isIgnored = ({ port, changes: [{ shownBy }] }: Case): boolean =>
    byStockTools[port]?.[shownBy] === stage.readings[port]?.[shownBy];
  const impossible = cases.filter((each) => failed.includes(each.port) || isIgnored(each));
  const possible = cases.filter((each) => !impossible.includes(each));
  await runStockTools(stage, cases, 'undo');
  const before = await readSettled(lab, lit, tools);

  for (const each of impossible) {
    const result = await lab.portstate(['apply', '--json'], { config: configOf([each]) });
    if (result.code !== 1) faults.push(`${each.title}: the driver cannot do it, yet ${said(result)}`);
  }

  const config = configOf(possible);
  const dropsBefore = await carrierDrops(lab, ports);
  const first = await lab.portstate(['apply', '--json'], { config });
  const isApplied = first.json?.outcome === 'changed';
  const applied = await readSettled(lab, isApplied ? litAfter : lit, tools);
  const drops = await carrierDrops(lab, ports);
  const dropped = (port: string): boolean => drops[port] !== dropsBefore[port];
  compare('not as before, after a failed apply', impossible, before, applied);
  stage.readings = applied;

  if (isApplied) {
    compare("not as the stock tools' result", possible, byStockTools, applied);
    for (const { title, port } of possible) {
      const own = (first.json.operations as PublicOperation[]).filter(({ name }) => name === port);
      const warned = own.some(({ flaps, shuts }) => flaps || shuts);
      const isUnsure = !warned && own.some((operation) => operation.may_flap);
      const flaps = dropped(port) || title === KEPT_ONLY_IN_QEMU;
      if (lit.includes(port) ? !isUnsure && warned !== flaps : warned || isUnsure)
        faults.push(`${title}: the plan ${warned || isUnsure ? 'warned' : 'did not warn'} of a flap`);
      if (isUnsure) faults.push(`${title}: the plan does not know whether it flaps`);
    }

    const second = await lab.portstate(['apply', '--json'], { config });
    if (second.json?.outcome !== 'unchanged')
      faults.push(`${titles(possible)}: second apply: ${said(second)} ${JSON.stringify(second.json?.operations)}`);
    const exported = await lab.portstate(['export']);
    const plan = await lab.portstate(['plan', '--json'], { config: exported.stdout });
    if (plan.code !== 0 || plan.json.operations.length > 0)
      faults.push(
        `${titles(possible)}: the export does not plan as empty: ${said(plan)} ${JSON.stringify(plan.json?.operations)}`,
      );
    const dropsLater = await carrierDrops(lab, ports);
    for (const { title, port } of cases)
      if (dropsLater[port] !== drops[port]) faults.push(`${title}: carrier dropped after the first apply`);

    const rollback = await rollBack(lab);
    if (rollback.code !== 0) faults.push(`${titles(possible)}: rollback: ${said(rollback)}`);
    stage.readings = await readSettled(lab, lit, tools);
    compare('not as before, after the rollback', cases, before, stage.readings);
  } else if (possible.length > 0) faults.push(`${titles(possible)}: apply: ${said(first)}`);

  const behaviourOf = (each: Case): Behaviour => {
    if (impossible.includes(each)) return failed.includes(each.port) ? 'refuses' : 'ignores';
    if (dropped(each.port)) return 'drops';
    return each.title === KEPT_ONLY_IN_QEMU ? 'warns' : 'keeps';
  };
  return { behaviours: Object.fromEntries(cases.map((each) => [each.title, behaviourOf(each)])), faults };
}
