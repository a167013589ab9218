/** Device firmware. It is flashed once, and has no undo. */
import { describeMap, isEmpty, pick } from '../../base/index.js';
import { flashDevice } from '../../devlink/flash.js';
import { drift, edit, note, pending, problem, setRecord, wantOf, wantsOf } from '../../model/index.js';
import type { Draft, Operation, PlanContext, Reconciler, Report, Want } from '../../model/index.js';
import type { Device } from '../hardware/nodes.js';
import { functionsOfCard } from '../hardware/topology.js';
import { wantedFrom } from '../kit/places.js';
import { checkImage, describeVersions, digestOf, holds, type Versions } from './firmware-image.js';
import {
  cardRecord,
  FIRMWARE,
  firmwareRecord,
  firmwareRecordSchema,
  mainVersionName,
  matchingEntry,
  pendingVersions,
  reloadCount,
  reviewFlashes,
  versionsOf,
  whyDriverRefuses,
  willRun,
} from './firmware-status.js';
import { type DeviceFirmware, firmwareKey } from './keys.js';
import { RELOAD } from './params.js';

/** An operation's `to`. */
interface Flashing {
  versions: Versions;
  file: string;
  sha256: string;
}

interface Case {
  device: Device;
  entry: DeviceFirmware;
  wanted: Versions;
  report: Report;
}

export const firmware: Reconciler<DeviceFirmware[], Operation<Flashing>> = {
  key: FIRMWARE,
  kind: 'devices',
  traits: { firmware: true },
  config: {
    keys: [firmwareKey],
    wanted: wantedFrom(firmwareKey),
    images: (entries) => entries.flatMap(({ file }) => file ?? []),
    exported(state, id) {
      const device = state.devices[id];
      const version = device?.versions.running[mainVersionName(device)];
      return version === undefined ? undefined : { settings: { firmware: [{ version }] } };
    },
  },

  steps: {
    flash: (context) => oneForEachCard(context).flatMap((each) => planFlash(context, each)),
    // A stored version shows a wrong image right after the flash, before a reload could activate it.
    driverinit(context) {
      if (!context.guarded) for (const each of casesOf(context)) planFlash(context, each);
      return [];
    },
    params(context) {
      for (const each of casesOf(context)) reportOutlook(context, each);
      return [];
    },
  },

  write: (context, { subject, to }) =>
    flashDevice(context.netlink, subject, to.file, ({ message = 'Flashing', component, done, total }) =>
      context.onProgress({ message: component ? `${message} ${component}` : message, done, total }),
    ),

  predict(state, { subject, to }) {
    const flashed = state.devices[subject];
    for (const device of flashed ? functionsOfCard(state, flashed) : []) {
      const { stored } = device.versions;
      const told = pick(to.versions, (name) => name in stored);
      edit(state, device).versions = { ...device.versions, stored: { ...stored, ...told } };
    }
  },

  record: {
    schema: firmwareRecordSchema,
    intent: (state, operation) => recordFlash(state, operation, false),
    done: (state, operation) => recordFlash(state, operation, true),
    review: reviewFlashes,
  },
};

function recordFlash(state: Draft, { subject, to }: Operation<Flashing>, acknowledged: boolean): void {
  const [device, { versions, sha256 }] = [state.devices[subject], to];
  if (!device) return;
  const running = pick(device.versions.running, (name) => name in versions);
  const flash = { versions, sha256, acknowledged, bootId: state.bootId, reloads: reloadCount(device), running };
  setRecord(state, FIRMWARE, subject, { ...firmwareRecord(state, subject), flash });
}

/** The devices that an entry matches and whose versions can be compared. The others are reported or passed over. */
function casesOf(context: PlanContext): Case[] {
  const { state, target } = context;
  const wants = wantsOf(target, FIRMWARE);
  const fitsAny = ({ value }: Want<DeviceFirmware[]>): boolean =>
    wants.some(([id, other]) => other.value === value && state.devices[id] && matchingEntry(state.devices[id], value));
  // A glob also reaches virtual functions, which have their card's driver and no firmware of their own.
  const isVirtual = (device: Device, { value }: Want<DeviceFirmware[]>): boolean =>
    isEmpty(device.versions.running) &&
    isEmpty(device.versions.fixed) &&
    !device.infoError &&
    wants.some(([id, other]) => {
      const card = state.devices[id];
      return other.value === value && card?.driver === device.driver && !isEmpty(card.versions.running);
    });
  return wants.flatMap(([id, want]) => {
    const device = state.devices[id];
    if (!device || isVirtual(device, want)) return [];
    const entry = matchingEntry(device, want.value);
    const report = context.reporter({ place: entry?.place ?? want.place, name: id, units: [id] });
    const { fixed, running } = device.versions;
    const unreadable = device.infoError && `its versions cannot be read: ${device.infoError}`;
    if (!entry && fitsAny(want))
      return unreadable ? report(note('UNREADABLE', `passed over, since ${unreadable}`)) : [];
    if (unreadable) return report(problem('UNREADABLE', unreadable));
    if (!entry) {
      const facts = describeMap({ driver: device.driver, ...fixed });
      return report(problem('NO_MATCH', `the firmware match fits no device; this one has ${facts}`));
    }
    const wanted = versionsOf(device, entry);
    const unknown = Object.keys(wanted).filter((name) => !(name in running));
    if (unknown.length === 0) return { device, entry, wanted, report };
    const known = Object.keys(running).join(', ') || 'none';
    return report(problem('NO_SUCH_VERSION', `it reports no running version ${unknown.join(', ')}; it has ${known}`));
  });
}

/** A glob reaches every function of a card, and the card is flashed through the first. */
function oneForEachCard(context: PlanContext): Case[] {
  const cases = casesOf(context).filter(({ entry }) => entry.file !== undefined);
  return cases.filter(({ device, wanted, report }) => {
    const card = functionsOfCard(context.state, device);
    const first = cases.find((other) => card.includes(other.device));
    if (!first || first.device === device) return true;
    if (!holds(first.wanted, wanted)) {
      const message = `it shares its flash with ${first.device.id}, so both need the same firmware entry; that one asks for ${describeVersions(first.wanted)}`;
      report(problem('SHARED_FLASH', message));
    }
    return false;
  });
}

function planFlash({ state, target, force }: PlanContext, { device, entry, wanted, report }: Case): Operation[] {
  const { file } = entry;
  if (file === undefined || willRun(state, device, wanted)) return [];
  const refusal = whyDriverRefuses(state, device, wanted);
  const stranded = refusal && `${refusal}, so the device would have no ports after the next reload or reboot`;
  if (stranded && !force)
    return report(problem('FIRMWARE_TOO_OLD', `${stranded}; pass --force to flash it all the same`));
  if (device.reloadFailed) {
    const message =
      'it is not flashed while its driver is down after a failed reload; apply with --skip-firmware first';
    return report(problem('RELOAD_FAILED', message));
  }
  const remark = checkImage(state, { ...entry, file }, wanted, cardRecord(state, device).wrong);
  if (remark) report(remark);
  if (remark?.severity === 'problem') return [];
  const reloads = wantOf(target, RELOAD, device.id)?.value === 'reload';
  const waiting = pick(pendingVersions(state, device), (name) => name in wanted);
  const to: Flashing = { versions: wanted, file, sha256: digestOf(state, file) };
  const operation: Operation = {
    setting: FIRMWARE,
    subject: device.id,
    name: device.id,
    units: [device.id],
    place: entry.place,
    to,
    fromText: describeVersions(pick(device.versions.running, (name) => name in wanted)),
    toText: describeVersions(wanted),
    effects: [],
    recordFirst: true,
    permanent: `the image ${file} stays flashed on ${device.id}${reloads ? '' : ', and runs after the next reboot'}`,
    notes: [
      isEmpty(waiting) ? [] : `replaces the pending firmware ${describeVersions(waiting)}`,
      stranded ?? [],
    ].flat(),
  };
  return [operation];
}

/** What is left to say once any flash and reload are done. */
function reportOutlook(context: PlanContext, each: Case): void {
  const { device, entry, wanted, report } = each;
  const own = (versions: Versions): string => describeVersions(pick(versions, (name) => name in wanted));
  const [running, version] = [own(device.versions.running), describeVersions(wanted)];
  const isRunning = holds(device.versions.running, wanted);
  if (willRun(context.state, device, wanted)) {
    const unconfirmed =
      cardRecord(context.state, device).flash?.acknowledged === false && isEmpty(device.versions.stored);
    const flashed = unconfirmed ? 'was being flashed when a run was cut short, and counts as' : 'is flashed and';
    const message = `firmware ${version} ${flashed} pending: reboot required (${running} is running)`;
    const refusal = whyDriverRefuses(context.state, device, wanted);
    const warning = refusal ? `; but ${refusal}, so flash a newer one first` : '';
    if (!isRunning) report(pending('FIRMWARE_PENDING', message + warning));
  } else if (entry.file !== undefined) {
    planFlash(context, each);
  } else if (isRunning) {
    const message = `firmware ${running} is running, but ${own(pendingVersions(context.state, device))} is pending and will replace it`;
    report(note('OTHER_FIRMWARE_PENDING', message));
  } else {
    const message = `firmware ${running} is running, but the file asks for ${version} and gives no image; add "file" to flash one`;
    report(drift('FIRMWARE_DRIFT', message));
  }
}
