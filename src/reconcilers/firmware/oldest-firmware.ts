/** Firmware that is too old for its driver, which then does not start and leaves the device without ports. */
import { compareNatural } from '../../base/natural-order.js';
import type { State } from '../../model/state.js';
import { quirksOf } from '../hardware/drivers.js';
import type { Device } from '../hardware/nodes.js';
import type { Versions } from './firmware-image.js';

/** Undefined where the driver takes these versions, as far as is known. */
export function whyDriverRefuses(state: State, device: Device, versions: Versions): string | undefined {
  const oldest = quirksOf(device.driver).oldestFirmware;
  const version = (versions.fw ?? versions['fw.version'])?.trim();
  if (!oldest || version === undefined || compareNatural(state.kernelRelease, oldest.since) < 0) return undefined;
  const chip = /^\d+(?=\.\d+\.\d+$)/.exec(version)?.[0];
  const minimum = `${chip}.${oldest.release}`;
  if (chip === undefined || compareNatural(version, minimum) >= 0) return undefined;
  return `${device.driver} does not start on firmware ${version}, since it needs at least ${minimum}`;
}
