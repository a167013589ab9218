/** Which firmware a device runs and which it will run next, from the driver where it says, or else from our record. */
import * as z from 'zod/mini';
import type { DeviceFirmware } from '../config/desired.js';
import { isEmpty, pick } from '../model/maps.js';
import type { Device, Observed } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { recordOf, recordsOf, setRecord } from '../model/records.js';
import { type Target, wantOf } from '../model/target.js';
import { describeMap } from '../model/words.js';
import { sameVersion, type WrongImage, wrongImagesSchema } from './firmware-image.js';

export const FIRMWARE = 'firmware';

/** By devlink's names, such as `fw`. */
export type Versions = Record<string, string>;

export interface Flash {
  versions: Versions;
  sha256: string;
  /** False from just before the request until its ACK. */
  acknowledged: boolean;
  /** A change in any of these means that the image has been activated. */
  bootId: string;
  reloads: number;
  running: Versions;
}

export interface FirmwareRecord {
  flash?: Flash;
  wrong?: WrongImage[];
}

export function firmwareRecordSchema(): z.ZodMiniType<FirmwareRecord> {
  const versions = z.record(z.string(), z.string());
  const flash = z.object({
    versions,
    sha256: z.string(),
    acknowledged: z.boolean(),
    bootId: z.string(),
    reloads: z.int(),
    running: versions,
  });
  return z.object({ flash: z.optional(flash), wrong: z.optional(wrongImagesSchema()) });
}

export function firmwareRecord(state: Observed, device: string): FirmwareRecord {
  return recordOf<FirmwareRecord>(state, FIRMWARE, device) ?? {};
}

export function reloadCount({ reloads }: Device): number {
  return (reloads.driver_reinit ?? 0) + (reloads.fw_activate ?? 0);
}

/** The name that a bare `version` stands for. */
export function mainVersionName({ versions }: Device): string {
  return 'fw' in versions.running || !('fw.bundle_id' in versions.running) ? 'fw' : 'fw.bundle_id';
}

export function describeVersions(versions: Versions): string {
  const values = Object.values(versions);
  return values.length === 1 ? values.join('') : describeMap(versions);
}

export function holds(actual: Versions, wanted: Versions): boolean {
  return Object.entries(wanted).every(([name, version]) => sameVersion(actual[name], version));
}

export function matchingEntry(device: Device, entries: DeviceFirmware[]): DeviceFirmware | undefined {
  const facts: Versions = { ...device.versions.fixed, driver: device.driver };
  return entries.find(({ match = {} }) => holds(facts, match));
}

export function versionsOf(device: Device, { version }: DeviceFirmware): Versions {
  return typeof version === 'string' ? { [mainVersionName(device)]: version } : version;
}

/** The versions that an activation would change, as far as they are known. Empty where no image waits. */
export function pendingVersions(state: Observed, device: Device): Versions {
  const { running, stored } = device.versions;
  const next = { ...firmwareRecord(state, device.id).flash?.versions, ...stored };
  return pick(next, (name, version) => name in running && !sameVersion(running[name], version));
}

/** Whether the device will run these versions after its next activation. A stored image is judged by what it tells. */
export function willRun(state: Observed, device: Device, wanted: Versions): boolean {
  const { running, stored } = device.versions;
  const pending = pendingVersions(state, device);
  const told = pick(wanted, (name) => name in stored);
  if (!isEmpty(told) && !holds(running, told)) return holds(stored, told);
  return holds({ ...running, ...pending }, wanted);
}

/** Whether the target's firmware is on the device, and only waits to be activated. */
export function awaitsActivation(state: Observed, target: Target, device: Device): boolean {
  const entry = matchingEntry(device, wantOf<DeviceFirmware[]>(target, FIRMWARE, device.id)?.value ?? []);
  const wanted = entry && versionsOf(device, entry);
  return wanted !== undefined && !holds(device.versions.running, wanted) && willRun(state, device, wanted);
}

/** Settles each recorded flash whose result shows by now: it is dropped, or its image is marked as wrong. */
export function reviewFlashes(state: Observed, done: readonly Operation[]): void {
  for (const [id, { flash, wrong = [] }] of recordsOf<FirmwareRecord>(state, FIRMWARE)) {
    const device = state.devices[id];
    if (!flash || !device || Object.keys(flash.versions).some((name) => !(name in device.versions.running))) continue;
    const { running, stored } = device.versions;
    const told = pick(flash.versions, (name) => name in stored);
    const activated =
      flash.bootId !== state.bootId || flash.reloads !== reloadCount(device) || !holds(running, flash.running);
    // A stored image may need more than a reboot, so it stays pending for as long as the driver shows it.
    if (isEmpty(told) ? !activated : holds(stored, told) && !holds(running, told)) continue;
    const found = pick(holds(stored, told) ? running : { ...running, ...stored }, (name) => name in flash.versions);
    // Where the driver tells, a mismatch that shows only in a later run is someone else's flash.
    const ours =
      isEmpty(told) ||
      holds(stored, told) ||
      done.some(({ setting, subject }) => setting === FIRMWARE && subject === id);
    const verdict = { sha256: flash.sha256, wanted: describeVersions(flash.versions), found: describeVersions(found) };
    if (holds(found, flash.versions) || !flash.acknowledged || !ours)
      setRecord(state, FIRMWARE, id, wrong.length > 0 ? { wrong } : undefined);
    else if (activated || !holds(stored, told)) setRecord(state, FIRMWARE, id, { wrong: [...wrong, verdict] });
  }
}
