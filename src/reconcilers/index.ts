/** Every reconciler. Within a stage they take their turns in this order. */
import type { Observed } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { admin } from './admin.js';
import { channels } from './channels.js';
import { coalesce } from './coalesce.js';
import { description } from './description.js';
import { eee } from './eee.js';
import { features } from './features.js';
import { fec } from './fec.js';
import { firmware } from './firmware.js';
import { identity } from './identity.js';
import { link } from './link.js';
import { membership } from './membership.js';
import { moduleFirmware } from './module-firmware.js';
import { modulePower } from './module-power.js';
import { mtu } from './mtu.js';
import { params } from './params.js';
import { pause } from './pause.js';
import { privateFlags } from './private-flags.js';
import { type PlanContext, type Reconciler, type Stage, STAGES } from './reconciler.js';
import { reload } from './reload.js';
import { rings } from './rings.js';
import { split } from './split.js';
import { wol } from './wol.js';

export const reconcilers: readonly Reconciler[] = [
  firmware,
  params,
  reload,
  split,
  identity,
  link,
  fec,
  pause,
  channels,
  rings,
  coalesce,
  eee,
  features,
  privateFlags,
  wol,
  mtu,
  description,
  membership,
  admin,
  modulePower,
  moduleFirmware,
];

const byKey = new Map(reconcilers.map((reconciler) => [reconciler.key, reconciler]));

export function reconcilerFor(key: string): Reconciler {
  const reconciler = byKey.get(key);
  if (!reconciler) throw new Error(`there is no setting named ${key}`);
  return reconciler;
}

export interface Step {
  stage: Stage;
  plan: (context: PlanContext) => Operation[];
}

export const STEPS: readonly Step[] = STAGES.flatMap((stage) =>
  reconcilers.flatMap(({ steps }) => (steps[stage] ? { stage, plan: steps[stage] } : [])),
);

/** Does to a state what the operation does to the kernel. The planner and the simulator both rely on this. */
export function predict(state: Observed, operation: Operation): void {
  for (const recreated of reconcilerFor(operation.setting).predict(state, operation) ?? []) {
    for (const reconciler of reconcilers)
      if (reconciler.scope === recreated.scope) reconciler.reset?.(state, recreated);
  }
}
