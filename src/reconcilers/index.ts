/** Every reconciler. Within a stage they take their turns in this order. */
import type { Operation } from '../model/operation.js';
import type { PlanContext, Reconciler } from '../model/reconciler.js';
import { type Stage, STAGES } from '../model/stages.js';
import type { State } from '../model/state.js';
import { firmware } from './firmware/device-firmware.js';
import { moduleFirmware } from './firmware/module-firmware.js';
import { params } from './firmware/params.js';
import { reload } from './firmware/reload.js';
import { fec } from './link/fec.js';
import { link } from './link/link.js';
import { modulePower } from './link/module-power.js';
import { admin } from './netdev/admin.js';
import { description } from './netdev/description.js';
import { identity } from './netdev/identity.js';
import { membership } from './netdev/membership.js';
import { mtu } from './netdev/mtu.js';
import { offloadSizeSettings, txqueuelen } from './netdev/sizes.js';
import { app } from './qos/app.js';
import { buffer } from './qos/buffer.js';
import { ets } from './qos/ets.js';
import { maxrate } from './qos/maxrate.js';
import { pfc } from './qos/pfc.js';
import { pools } from './qos/pools.js';
import { resources } from './qos/resources.js';
import { sharedBuffer } from './qos/shared-buffer.js';
import { trapPolicers } from './qos/trap-policers.js';
import { split } from './split/split.js';
import { channels } from './tuning/channels.js';
import { coalesce } from './tuning/coalesce.js';
import { eee } from './tuning/eee.js';
import { features } from './tuning/features.js';
import { pause } from './tuning/pause.js';
import { privateFlags } from './tuning/private-flags.js';
import { rings } from './tuning/rings.js';
import { wol } from './tuning/wol.js';

export const reconcilers: readonly Reconciler[] = [
  firmware,
  params,
  resources,
  reload,
  split,
  identity,
  link,
  fec,
  // These two can move the limits of those that follow.
  features,
  privateFlags,
  // ETS comes before PFC. PFC goes off before pause comes on, and comes on in a later stage.
  ets,
  pfc,
  pause,
  channels,
  rings,
  coalesce,
  eee,
  wol,
  txqueuelen,
  ...offloadSizeSettings,
  app,
  maxrate,
  buffer,
  pools,
  trapPolicers,
  sharedBuffer,
  mtu,
  description,
  membership,
  admin,
  modulePower,
  moduleFirmware,
];

/** What makes up the whole port: each setting of a netdev that a config can name, but for those read on demand. */
export const PORT_SETTINGS = reconcilers.filter((each) => each.scope === 'port' && 'wanted' in each && !each.onDemand);

export const ON_DEMAND_GROUPS = [...new Set(reconcilers.flatMap(({ onDemand }) => onDemand ?? []))];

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
export function predict(state: State, operation: Operation): void {
  for (const recreated of reconcilerFor(operation.setting).predict(state, operation) ?? []) {
    for (const reconciler of reconcilers)
      if (reconciler.scope === recreated.scope) reconciler.reset?.(state, recreated);
  }
}
