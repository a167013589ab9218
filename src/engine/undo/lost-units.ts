/** Keeps the earlier settings of lost cages from run to run, until one of them has put them back. Pure. */
import { setRecord } from '../../model/records.js';
import type { CageId, State } from '../../model/state.js';
import { isWanted, type Target } from '../../model/target.js';
import {
  includeLostCages,
  isAccountedFor,
  isLost,
  LOST,
  type LostCage,
  lostRecord,
  lostRecords,
} from '../../reconcilers/hardware/lost-cages.js';
import { cagesOf, hasPanel, type PanelCage, portsOf } from '../../reconcilers/hardware/topology.js';
import { splitQuirks } from '../../reconcilers/lifecycle.js';
import { preserve, preserveLost } from '../../tree/preserve.js';
import { isProblem } from '../findings.js';
import type { TargetPlan } from '../plan/plan-target.js';

/** Records the cages that a run has wiped and that are not there now. */
export function recordLostCages(now: State, before: State, wiped: ReadonlySet<string>): void {
  for (const id of wiped) {
    const cage = before.cages[id];
    if (!hasPanel(cage) || isAccountedFor(now, id, cage.panel)) continue;
    const device = now.devices[cage.panel.device];
    // Where splits wait, a reload that succeeds may rightly end with other cages.
    if (!device || (splitQuirks(now, id).splitWaitsFor && !device.reloadFailed)) continue;
    setRecord(now, LOST, id, lostRecord(before, id) ?? remember(before, cage, wiped));
  }
  includeLostCages(now);
}

function remember(before: State, cage: PanelCage, wiped: ReadonlySet<string>): LostCage {
  const { id, panel } = cage;
  const device = before.devices[panel.device];
  const wants: Target = {};
  preserve(wants, before, wiped.has(panel.device) ? [id, panel.device] : [id]);
  // A cage that a split had taken has no readings of its own.
  const model = [cage, ...cagesOf(before, panel.device)].find((each) => portsOf(before, each).length > 0) ?? cage;
  return {
    bootId: before.bootId,
    panel,
    namePrefixes: device?.namePrefixes ?? [],
    ports: portsOf(before, cage).map(({ id, name, altnames }) => ({ id, name, altnames })),
    like: { port: portsOf(before, model)[0]?.settings ?? {}, cage: model.settings, device: device?.settings ?? {} },
    wants,
  };
}

/** Lays their earlier settings under the target. `inScope` is asked about each cage and about its device. */
export function putBackLost(target: Target, state: State, inScope: (unit: string) => boolean = () => true): void {
  for (const [id, { panel }] of lostRecords(state)) {
    if (state.cages[id] && (inScope(id) || inScope(panel.device))) preserveLost(target, state, id);
  }
}

/** Drops the record of each cage that is back, where `rest` was planned for it and finds nothing left to do. */
export function forgetRecovered(state: State, rest: TargetPlan, stands: (cage: CageId) => boolean = () => true): void {
  for (const [id] of lostRecords(state)) {
    const isDone = ![...rest.operations, ...rest.findings.filter(isProblem)].some(({ units }) => units.includes(id));
    if (isWanted(rest.target, id) && isDone && stands(id) && state.cages[id] && !isLost(state, id))
      setRecord(state, LOST, id, undefined);
  }
}
