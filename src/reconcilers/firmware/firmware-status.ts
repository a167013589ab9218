/** Which firmware a device runs and which it will run next, from the driver where it says, or else from our record. */
import * as z from 'zod/mini';
import { compareNatural, isEmpty, pick, shape, type TypeOf } from '../../base/index.js';
import { recordOf, recordsOf, setRecord, wantOf } from '../../model/index.js';
import type { Draft, Operation, SettingKey, State, Target } from '../../model/index.js';
import { quirksOf } from '../hardware/drivers.js';
import type { Device } from '../hardware/nodes.js';
import { functionsOfCard } from '../hardware/topology.js';
import { describeVersions, holds, sameVersion, type Versions, type WrongImage, wrongImage } from './firmware-image.js';
import type { DeviceFirmware } from './keys.js';

export const FIRMWARE: SettingKey<never, DeviceFirmware[]> = 'firmware';

export const firmwareRecordSchema = shape(() => {
  const versions = z.record(z.string(), z.string());
  const flash = z.object({
    versions,
    sha256: z.string(),
    /** False from just before the request until its ACK. */
    acknowledged: z.boolean(),
    /** A change in any of these means that the image has been activated. */
    bootId: z.string(),
    reloads: z.int(),
    running: versions,
  });
  return z.partial(z.object({ flash, wrong: z.array(wrongImage()) }));
});
type FirmwareRecord = TypeOf<typeof firmwareRecordSchema>;
type Flash = NonNullable<FirmwareRecord['flash']>;

export function firmwareRecord(state: State, device: string): FirmwareRecord {
  return recordOf<FirmwareRecord>(state, FIRMWARE, device) ?? {};
}

/** What is recorded of the device's card, through whichever of its functions it was flashed. */
export function cardRecord(state: State, device: Device): FirmwareRecord & { wrong: WrongImage[] } {
  const records = functionsOfCard(state, device).map(({ id }) => firmwareRecord(state, id));
  return { flash: records.find(({ flash }) => flash)?.flash, wrong: records.flatMap(({ wrong = [] }) => wrong) };
}

/** How many reloads there have been of the kinds that activate an image. */
export function reloadCount({ driver, reloads: { driver_reinit = 0, fw_activate = 0 } }: Device): number {
  return fw_activate + (quirksOf(driver).anyReloadActivates ? driver_reinit : 0);
}

/** The name that a bare `version` stands for. */
export function mainVersionName({ versions }: Device): string {
  return 'fw' in versions.running || !('fw.bundle_id' in versions.running) ? 'fw' : 'fw.bundle_id';
}

export function matchingEntry(device: Device, entries: DeviceFirmware[]): DeviceFirmware | undefined {
  const facts: Versions = { ...device.versions.fixed, driver: device.driver };
  return entries.find(({ match = {} }) => holds(facts, match));
}

export function versionsOf(device: Device, { version }: DeviceFirmware): Versions {
  return typeof version === 'string' ? { [mainVersionName(device)]: version } : version;
}

/** The versions that an activation would change, as far as they are known. Empty where no image waits. */
export function pendingVersions(state: State, device: Device): Versions {
  const { running, stored } = device.versions;
  const next = { ...cardRecord(state, device).flash?.versions, ...stored };
  return pick(next, (name, version) => name in running && !sameVersion(running[name], version));
}

/** Whether the device will run these versions after its next activation. A stored image is judged by what it tells. */
export function willRun(state: State, device: Device, wanted: Versions): boolean {
  const { running, stored } = device.versions;
  const pending = pendingVersions(state, device);
  const told = pick(wanted, (name) => name in stored);
  if (!isEmpty(told) && !holds(running, told)) return holds(stored, told);
  return holds({ ...running, ...pending }, wanted);
}

/** Whether the target's firmware is on the device, and only waits to be activated. */
export function awaitsActivation(state: State, target: Target, device: Device): boolean {
  const entry = matchingEntry(device, wantOf(target, FIRMWARE, device.id)?.value ?? []);
  const wanted = entry && versionsOf(device, entry);
  return wanted !== undefined && !holds(device.versions.running, wanted) && willRun(state, device, wanted);
}

/** Settles each recorded flash whose result shows by now: it is dropped, or its image is marked as wrong. */
export function reviewFlashes(state: Draft, done: readonly Operation[]): void {
  for (const [id, { flash, wrong = [] }] of recordsOf<FirmwareRecord>(state, FIRMWARE)) {
    const device = state.devices[id];
    const result = flash && device && resultOf(state, device, flash);
    if (!flash || !result) continue;
    // A stored version that goes wrong only in a later run is someone else's flash.
    const justFlashed = done.some(({ setting, subject }) => setting === FIRMWARE && subject === id);
    const isWrong = flash.acknowledged && (result.activated || justFlashed) && !holds(result.found, flash.versions);
    const verdict = { sha256: flash.sha256, wanted: describeVersions(flash.versions), found: result.found };
    const all = isWrong ? [...wrong, verdict] : wrong;
    setRecord(state, FIRMWARE, id, all.length > 0 ? { wrong: all } : undefined);
  }
}

/** What a flash has put on the device, and whether that is known from its running. Undefined until it shows. */
function resultOf(state: State, device: Device, flash: Flash): { found: Versions; activated: boolean } | undefined {
  const { running, stored } = device.versions;
  if (Object.keys(flash.versions).some((name) => !(name in running))) return undefined;
  const told = pick(flash.versions, (name) => name in stored);
  if (!holds(stored, told)) return { found: pick(stored, (name) => name in told), activated: false };
  // A stored image may need more than a reboot, so it stays pending for as long as the driver shows it.
  if (!holds(running, told)) return undefined;
  const activated =
    flash.bootId !== state.bootId || flash.reloads !== reloadCount(device) || !holds(running, flash.running);
  return activated ? { found: pick(running, (name) => name in flash.versions), activated } : undefined;
}

/**
 * A driver does not start on firmware that is too old for it, which leaves the device without ports. Undefined where it
 * takes these versions, as far as is known.
 */
export function whyDriverRefuses(state: State, device: Device, versions: Versions): string | undefined {
  const oldest = quirksOf(device.driver).oldestFirmware;
  const version = (versions.fw ?? versions['fw.version'])?.trim();
  if (!oldest || version === undefined || compareNatural(state.kernelRelease, oldest.since) < 0) return undefined;
  const chip = /^\d+(?=\.\d+\.\d+$)/.exec(version)?.[0];
  const minimum = `${chip}.${oldest.release}`;
  if (chip === undefined || compareNatural(version, minimum) >= 0) return undefined;
  return `${device.driver} does not start on firmware ${version}, since it needs at least ${minimum}`;
}
