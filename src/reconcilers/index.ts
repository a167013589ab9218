/** Every kind of node, each after those that it can be under. */
export const kinds: readonly Kind[] = [device, cage, port];

/** Every reconciler. Within a stage they take their turns in this order. */
import type { Kind, Reconciler } from '../model/index.js';
import { firmware } from './firmware/device-firmware.js';
import { moduleFirmware } from './firmware/module-firmware.js';
import { params } from './firmware/params.js';
import { reload } from './firmware/reload.js';
import { cage } from './kinds/cage.js';
import { device } from './kinds/device.js';
import { port } from './kinds/port.js';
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

const byKey = new Map(reconcilers.map((reconciler) => [reconciler.key, reconciler]));

export function reconcilerFor(key: string): Reconciler {
  const reconciler = byKey.get(key);
  if (!reconciler) throw new Error(`there is no setting named ${key}`);
  return reconciler;
}
