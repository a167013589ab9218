/** When a reload is sent to bring lost ports back, and what is said while they are gone. */
import { drift, wantOf } from '../../model/index.js';
import type { Finding, PlanContext, State, Target, Want } from '../../model/index.js';
import { isLost, lostRecord, lostRecords } from '../hardware/lost-cages.js';
import type { CageId, Device } from '../hardware/nodes.js';
import { cageOf, cagesOf, deviceOf, nameOf } from '../hardware/topology.js';
import { ABSENT, SPLIT } from '../split/layout.js';
import { whyDriverRefuses } from './firmware-status.js';
import { RELOAD } from './params.js';

function wantsOfCage(target: Target, cage: CageId): Want[] {
  return Object.values(target).flatMap((wants) =>
    Object.entries(wants).flatMap(([subject, want]) => (cageOf(subject) === cage ? want : [])),
  );
}

/**
 * A device whose reload has failed has no link to lose, so it needs no consent. Any other would drop all its links for
 * the sake of one cage, which a standing `activate: reload` must not allow by itself.
 */
export function needsRecovery({ state, target, force }: PlanContext, device: Device): boolean {
  if (!device.reloadFailed && lostRecords(state).length === 0) return false;
  const consent = wantOf(target, RELOAD, device.id);
  const mayReload = consent?.value === 'reload';
  const isMissed = cagesOf(state, device.id).some(({ id }) => isLost(state, id) && wantsOfCage(target, id).length > 0);
  return device.reloadFailed ? isMissed || mayReload : isMissed && mayReload && !consent.restoring && force;
}

/** How a device that has lost ports gets them back. */
export function wayBack(state: State, device: Device): string {
  if (!device.reloadFailed) {
    return `only a reload brings it back, and that drops every link of the device: apply with "activate: reload" and --force, or run \`devlink dev reload ${device.id}\` and then apply`;
  }
  const refusal = whyDriverRefuses(state, device, device.versions.running);
  return refusal === undefined
    ? '`portstate apply` and `portstate rollback` reload the device again'
    : `${refusal}; to start it all the same, apply "params: { fw_load_policy: flash }" with "activate: reload", and flash newer firmware before any reboot`;
}

/** Undefined where the cage is not lost. */
export function lostCageFinding(state: State, id: CageId): Finding | undefined {
  const device = isLost(state, id) ? deviceOf(state, id) : undefined;
  if (!device) return undefined;
  const cause = device.reloadFailed ? `the reload of ${device.id} failed` : 'the driver failed to create its port';
  const message = `lost, since ${cause}; ${wayBack(state, device)}; the earlier settings are kept until they can be put back`;
  const [whole, ...others] = lostRecord(state, id)?.ports ?? [];
  const name = whole && others.length === 0 ? whole.name : nameOf(state, id);
  return drift('PORTS_LOST', message, { name, units: [id] });
}

export const lostCageFindings = (state: State): Finding[] =>
  lostRecords(state).flatMap(([id]) => lostCageFinding(state, id) ?? []);

/** A lost cage refuses a file that gives it settings, and goes without saying where the file marks it absent. */
export function reportLostCages(context: PlanContext): void {
  for (const finding of lostCageFindings(context.state)) {
    const [id = ''] = finding.units;
    const layout = wantOf(context.target, SPLIT, id);
    if (layout?.value === ABSENT && !layout.restoring) continue;
    const place = wantsOfCage(context.target, id).find((want) => want.place)?.place;
    context.report(place ? { ...finding, severity: 'problem', place } : finding);
  }
}
