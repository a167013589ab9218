/** Plans one config against the snapshots of many hosts. Each is read, planned and let go before the next. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { compareNatural, formatPlace, hasWildcard, listed, messageOf, quote, Refusal } from '../base/index.js';
import type { Problem } from '../base/index.js';
import { ConfigError } from '../config/config-error.js';
import type { Desired } from '../config/desired.js';
import { type HostPattern, hostPatterns, patternsFitting, shortName } from '../config/merge/hosts.js';
import { emptyPlan, type Plan, type PlanOptions } from '../engine/plan/plan-report.js';
import { checkHostName } from '../ledger/host-name.js';
import { MemoryStore } from '../ledger/store/memory-store.js';
import { hardwareOf, Simulator } from '../machine/simulator/simulator.js';
import { parseSnapshot } from '../machine/snapshot.js';
import { validateConfig } from '../reconcilers/select/validate.js';
import { readSnapshot } from './open-simulation.js';
import { SILENT } from './open-site.js';
import { planConfig } from './plan.js';

/** `Shown` is what the caller keeps of a plan. */
export interface FleetPlan<Shown> {
  /** Hosts whose plans look the same share a group. */
  groups: { hosts: string[]; shown: Shown }[];
  /** Faults of the files that no host's plan shows, since they are in documents for hosts without a snapshot. */
  problems: Problem[];
  warnings: Problem[];
}

const SNAPSHOT = /^([^.].*)\.json$/i;

/** `show` turns a plan into plain data, by which plans are compared. */
export function planFleet<Shown>(
  folder: string,
  desired: Desired,
  options: PlanOptions,
  show: (plan: Plan) => Shown,
): FleetPlan<Shown> {
  const groups = new Map<string, FleetPlan<Shown>['groups'][number]>();
  const [used, planned, reported] = [new Set<HostPattern>(), new Set<string>(), new Set<string>()];
  const identityOf = ({ code, place }: Problem): string => `${code} ${place && formatPlace(place)}`;
  const { names, strays } = filesIn(folder);
  for (const file of names) {
    const name = file.replace(SNAPSHOT, '$1');
    const { host, plan } = planHost(join(folder, file), name, desired, options);
    for (const pattern of patternsFitting(desired.documents, host)) used.add(pattern);
    planned.add(host.toLowerCase()).add(shortName(host.toLowerCase()));
    for (const problem of plan.problems) reported.add(identityOf(problem));
    const shown = show(plan);
    const key = JSON.stringify(shown);
    if (!groups.get(key)?.hosts.push(name)) groups.set(key, { hosts: [name], shown });
  }
  const unplanned = hostPatterns(desired.documents).flatMap((pattern) => {
    const { text, globs, document } = pattern;
    const missing = hasWildcard(text) ? [] : globs.filter((name) => !planned.has(name));
    const message = `hosts: ${quote(text)} fits no snapshot${used.has(pattern) ? ` for ${listed('host', missing)}` : ', so nothing was planned for it'}`;
    return used.has(pattern) && missing.length === 0
      ? []
      : { code: 'NO_SUCH_HOST' as const, message, place: document.hosts?.place };
  });
  const problems =
    unplanned.length > 0 ? validateConfig(desired).filter((each) => !reported.has(identityOf(each))) : [];
  const warnings: Problem[] = [
    ...unplanned,
    ...strays.map((file): Problem => ({
      code: 'NOT_A_SNAPSHOT' as const,
      message: `${join(folder, file)} is not HOST.json, so it was not read`,
    })),
  ];
  return { groups: [...groups.values()], problems, warnings };
}

function filesIn(folder: string): { names: string[]; strays: string[] } {
  let all: string[];
  try {
    all = readdirSync(folder).sort(compareNatural);
  } catch (error) {
    throw new Refusal('BAD_SNAPSHOT', `cannot read the folder of snapshots ${folder}: ${messageOf(error)}`);
  }
  const names = all.filter((name) => SNAPSHOT.test(name));
  if (names.length === 0)
    throw new Refusal(
      'BAD_SNAPSHOT',
      `${folder} holds no HOST.json; make one for each host with \`portstate snapshot\``,
    );
  return { names, strays: all.filter((name) => !SNAPSHOT.test(name) && !/^\.|^readme|\.(md|ya?ml)$/i.test(name)) };
}

/** A snapshot that cannot be used refuses its own host, and no other. */
function planHost(file: string, name: string, desired: Desired, options: PlanOptions): { host: string; plan: Plan } {
  let host = name;
  try {
    checkHostName(name);
    const { state, host: recorded = name } = parseSnapshot(file, readSnapshot(file));
    // The snapshot may know the domain that its file's name lacks.
    if (shortName(recorded).toLowerCase() === name.toLowerCase()) host = recorded;
    const machine = new Simulator(file, hardwareOf(state));
    const site = { machine, store: new MemoryStore(), log: SILENT, name: host, initialRecords: state.records };
    return { host, plan: planConfig(site, desired, options) };
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof ConfigError)) throw error;
    return { host, plan: emptyPlan({ refused: true, problems: error.problems }) };
  }
}
