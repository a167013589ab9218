/** Transceiver firmware. The kernel flashes only a port that is down and unsplit, so the cage is cleared and put back. */
import * as z from 'zod/mini';
import { codeOf, shape, type TypeOf } from '../../base/index.js';
import { flashModule, moduleFlashAvailable } from '../../ethtool/module-flash.js';
import { readModuleEeprom } from '../../ethtool/module.js';
import {
  drift,
  effectsOn,
  guard,
  isProblem,
  nodesAt,
  note,
  problem,
  readingOf,
  recordOf,
  recordsOf,
  setReading,
  setRecord,
  setUnreadable,
  wantsOf,
} from '../../model/index.js';
import type {
  Draft,
  Finding,
  Operation,
  PlanContext,
  ReadSource,
  Reconciler,
  SettingKey,
  State,
  WriteContext,
} from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { readIdentity } from '../../transceiver/identity.js';
import type { Cage, CageId, Port } from '../hardware/nodes.js';
import { hasPanel, nameOf, portsOf } from '../hardware/topology.js';
import { ethtoolEvents } from '../kit/ethtool-reading.js';
import type { Change } from '../kit/node-setting.js';
import { placesOf } from '../kit/places.js';
import { whileUp } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';
import { admin } from '../netdev/admin.js';
import { type AdminState, isUp } from '../netdev/readings.js';
import { layoutOperation } from '../split/split.js';
import { splitQuirks } from '../split/waiting-split.js';
import { checkImage, digestOf, sameVersion, wrongImage } from './firmware-image.js';
import { type ModuleFirmware, moduleKey } from './keys.js';

export const MODULE_FIRMWARE: SettingKey<InstalledModule, ModuleFirmware[]> = 'module.firmware';
const SINCE = '6.11';
/** Anything else is how drivers say that the cage is empty, or that there is no cage. */
const READ_FAILURES = ['EPERM', 'EBUSY'];

/** A cable has no firmware, and an empty cage has nothing. */
const installedModule = shape(() =>
  z.partial(z.object({ vendor: z.string(), part: z.string(), firmware: z.string() })),
);
export type InstalledModule = TypeOf<typeof installedModule>;

/** An operation's `to`. */
const flashing = shape(() => z.object({ version: z.string(), file: z.string(), sha256: z.string() }));
type Flashing = TypeOf<typeof flashing>;

/** `flashed` is finished, and not yet read back. */
const moduleRecord = shape(() => z.partial(z.object({ flashed: flashing(), wrong: z.array(wrongImage()) })));
type ModuleRecord = TypeOf<typeof moduleRecord>;

interface Job {
  cage: Cage;
  port: Port;
  entry: ModuleFirmware;
  from: string;
  to: Flashing;
}

const moduleOf = (cage: Cage | undefined): InstalledModule | undefined => readingOf(cage, MODULE_FIRMWARE);

export const moduleFirmware: Reconciler<ModuleFirmware[], Operation<Flashing>> = {
  key: MODULE_FIRMWARE,
  kind: 'cages',
  traits: { firmware: true, sideBySide: true },
  config: {
    keys: [moduleKey],
    wanted(settings, places) {
      const value = moduleKey.in(settings)?.firmware;
      return value && { value, ...placesOf(places, [MODULE_FIRMWARE]) };
    },
    images: (entries) => entries.flatMap(({ file }) => file ?? []),
  },
  reading: {
    schemas: { cages: installedModule },
    since: SINCE,
    available: moduleFlashAvailable,
    events: ethtoolEvents,
    read,
  },
  steps: {
    down: (context) => jobsOf(context).flatMap((job) => takeDown(context, job)),
    unsplit: (context) => jobsOf(context).flatMap((job) => unsplit(context, job)),
    'module-flash': (context) => jobsOf(context).map((job) => flashOperation(context.state, job)),
  },

  write(context, { subject, to }) {
    const port = context.state.ports[subject];
    if (!port) throw new Error('the cage is split, or has no netdev');
    stopAtWrongImage(context, to);
    context.onProgress({ message: 'Flashing the module' });
    return flashModule(context.netlink, port.ifindex, to.file, (bytes) =>
      context.onProgress({ message: 'Downloading', ...bytes }),
    );
  },

  predict(state, { subject, to }) {
    const cage = state.cages[subject];
    if (cage) setReading(state, cage, MODULE_FIRMWARE, { ...moduleOf(cage), firmware: to.version });
  },
  record: {
    schema: moduleRecord,
    done(state, { subject, to }) {
      const earlier = recordOf<ModuleRecord>(state, MODULE_FIRMWARE, subject);
      setRecord(state, MODULE_FIRMWARE, subject, { ...earlier, flashed: to });
    },
    review(state) {
      for (const [id, { flashed, wrong = [] }] of recordsOf<ModuleRecord>(state, MODULE_FIRMWARE)) {
        const found = moduleOf(state.cages[id])?.firmware;
        if (!flashed || found === undefined) continue;
        const all = sameVersion(found, flashed.version)
          ? wrong
          : [...wrong, { sha256: flashed.sha256, wanted: flashed.version, found: { [MODULE_FIRMWARE]: found } }];
        setRecord(state, MODULE_FIRMWARE, id, all.length > 0 ? { wrong: all } : undefined);
      }
    },
  },
};

function read({ netlink }: ReadSource, state: Draft, ids: readonly CageId[]): void {
  for (const cage of nodesAt(state, 'cages', ids)) {
    const [port] = portsOf(state, cage);
    try {
      if (port) setReading(state, cage, MODULE_FIRMWARE, readModule(netlink, port));
    } catch (error) {
      if (READ_FAILURES.includes(codeOf(error) ?? '')) setUnreadable(state, cage, MODULE_FIRMWARE, error);
      else setReading(state, cage, MODULE_FIRMWARE, {});
    }
  }
}

function readModule(netlink: Netlink, { ifindex }: Port): InstalledModule {
  const { vendor, part, firmware } = readIdentity(({ address, ...range }) =>
    readModuleEeprom(netlink, ifindex, { ...range, i2cAddress: address }),
  );
  return { vendor, part, firmware };
}

/** The modules that have just been flashed show what the image holds, and so can spare those that wait their turn. */
function stopAtWrongImage({ netlink, state }: WriteContext, { sha256, version }: Flashing): void {
  const [port] = recordsOf<ModuleRecord>(state, MODULE_FIRMWARE).flatMap(([id, { flashed }]) =>
    flashed?.sha256 === sha256 ? (state.ports[id] ?? []) : [],
  );
  const found = port && readModule(netlink, port).firmware;
  if (port && found !== undefined && !sameVersion(found, version))
    throw new Error(`it was not sent, since the same image left the module in ${port.name} at ${found}`);
}

function matches({ match = {} }: ModuleFirmware, module: InstalledModule): boolean {
  return (['vendor', 'part'] as const).every(
    (field) => match[field] === undefined || match[field].trim().toLowerCase() === module[field]?.toLowerCase(),
  );
}

/** The cages whose module is to be flashed. */
function jobsOf(context: PlanContext): Job[] {
  const { state, target } = context;
  const wrong = recordsOf<ModuleRecord>(state, MODULE_FIRMWARE).flatMap(([, record]) => record.wrong ?? []);
  return wantsOf(target, MODULE_FIRMWARE).flatMap(([id, want]) => {
    const [cage, module] = [state.cages[id], moduleOf(state.cages[id])];
    const entry = module && want.value.find((each) => matches(each, module));
    const report = context.reporter({ place: entry?.place ?? want.place, name: nameOf(state, id), units: [id] });
    const [port] = cage ? portsOf(state, cage) : [];
    const [error, errno] = [cage?.unreadable?.[MODULE_FIRMWARE], cage?.errnos?.[MODULE_FIRMWARE]];
    if (error !== undefined) return report(problem('UNREADABLE', `the module cannot be read: ${error}`, { errno }));
    if (!cage || !port || !module) {
      // A flash has no undo, so it is never done unless the plan has shown it.
      context.postpone({ setting: MODULE_FIRMWARE, subject: id });
      return report(note('MODULE_NOT_READ', 'its module cannot be read yet, so the next apply checks its firmware'));
    }
    if (!entry || module.firmware === undefined || sameVersion(module.firmware, entry.version)) return [];
    const { file, version } = entry;
    if (file === undefined) {
      const message = `the module runs firmware ${module.firmware}, but the file asks for ${version} and gives no image; add "file" to flash one`;
      return report(drift('FIRMWARE_DRIFT', message));
    }
    const ofImage = checkImage(state, { ...entry, file }, { [MODULE_FIRMWARE]: version }, wrong);
    const remarks = [obstacle(context, cage) ?? [], ofImage ?? []].flat();
    remarks.forEach(report);
    if (remarks.some(isProblem)) return [];
    return { cage, port, entry, from: module.firmware, to: { version, file, sha256: digestOf(state, file) } };
  });
}

function obstacle({ state, force, guarded }: PlanContext, cage: Cage): Finding | undefined {
  if (state.kernelLacks.includes(MODULE_FIRMWARE))
    return problem('KERNEL_TOO_OLD', tooOld(state, 'flashing a module', SINCE));
  if (cage.split > 1 && splitQuirks(state, cage.id).splitWaitsFor) {
    const message = 'a module is flashed only on an unsplit port, and this driver cannot unsplit one at once';
    return problem('BAD_SPLIT', message);
  }
  const port = state.ports[cage.id];
  const lost = port && isUp(port) ? port.usage.addresses.filter((address) => address.includes(':')) : [];
  if (lost.length === 0 || force || !guarded) return undefined;
  const harm = `the port must go down to flash its module, and would lose ${lost.join(', ')} for that time`;
  return guard('IN_USE', harm, 'pass --force to do that');
}

const FOR_THE_FLASH = 'to flash its module; it is put back afterwards';

function takeDown(context: PlanContext, { cage, port, entry }: Job): Operation[] {
  context.preserve([cage.id]);
  if (cage.split > 1 || !isUp(port)) return [];
  const change: Change<AdminState> = {
    to: 'down',
    effects: [...whileUp(port, 'flaps', 'bounces'), ...effectsOn([cage], 'resets')],
    restoring: true,
    place: entry.place,
    notes: [FOR_THE_FLASH],
  };
  return [admin.operation(context.state, port.id, change)];
}

function unsplit(context: PlanContext, { cage, entry }: Job): Operation[] {
  if (cage.split === 1 || !hasPanel(cage)) return [];
  const operation = layoutOperation(context, cage, 1);
  return [{ ...operation, restoring: true, place: entry.place, notes: [FOR_THE_FLASH] }];
}

function flashOperation(state: State, { cage, entry, from, to }: Job): Operation {
  const name = nameOf(state, cage.id);
  return {
    setting: MODULE_FIRMWARE,
    subject: cage.id,
    name,
    units: [cage.id],
    place: entry.place,
    to,
    fromText: from,
    toText: to.version,
    effects: [],
    recordFirst: true,
    permanent: `the image ${to.file} stays flashed on the module in ${name}`,
  };
}
