/** Makes a reconciler for a `Flat` setting of a devlink device. */
import type * as z from 'zod/mini';
import type { Flat } from '../../base/flat.js';
import { differing, isEmpty } from '../../base/maps.js';
import { messageOf } from '../../base/refusal.js';
import type { ConfigKey, Settings } from '../../config/keys.js';
import type { Operation } from '../../model/operation.js';
import type { PlanContext, Reconciler } from '../../model/reconciler.js';
import { readingOf, setReading, type SettingKey } from '../../model/setting-key.js';
import type { Stage } from '../../model/stages.js';
import type { Device, State } from '../../model/state.js';
import { type Want, wantsOf } from '../../model/target.js';
import { Netlink } from '../../netlink/netlink.js';
import { placesOf } from '../kit/places.js';
import { flatChange, plainWording, type Wording } from './flat-change.js';

export interface ObservedDevice<Reading> {
  device: Device;
  reading: Reading;
}

export interface DeviceInPlan<Reading> extends ObservedDevice<Reading> {
  context: PlanContext;
  restoring: boolean;
  refuse: (code: string, message: string, key?: string) => void;
}

export interface DeviceSetting<Reading> {
  key: SettingKey<Reading, Flat>;
  keys: ConfigKey[];
  wanted(settings: Settings): Flat | undefined;
  stage: Stage;
  schema(): z.ZodMiniType<Reading>;
  /** Undefined where the device has none. */
  read(netlink: Netlink, handle: string): Reading | undefined;
  valuesOf(reading: Reading): Flat;
  withValues(reading: Reading, values: Flat): Reading;
  /** What the driver starts with, where that is known. */
  defaults(observed: ObservedDevice<Reading>): Flat | undefined;
  /** A reload leaves the values as they are, and so puts none at risk. */
  outlastsReload?: boolean;
  /** The values as the device will report them. It refuses those that the device would. */
  check(wanted: Flat, observed: DeviceInPlan<Reading>): Flat;
  write(netlink: Netlink, changed: Flat, observed: ObservedDevice<Reading>): string[];
  /** Predicts what the new values do to the device's ports. */
  follow?(state: State, before: ObservedDevice<Reading>, after: Reading): void;
  wording?: Wording;
  /** What else the operation has. */
  extras?(changed: Flat, wanted: Flat): Partial<Operation<Flat, Flat>>;
  exportComment?: string;
}

export function deviceSetting<Reading>(setting: DeviceSetting<Reading>): Reconciler<Flat> {
  const { key, wording = plainWording } = setting;

  function observedOf(state: State, id: string): ObservedDevice<Reading> | undefined {
    const device = state.devices[id];
    const reading = readingOf(device, key);
    return device && reading !== undefined ? { device, reading } : undefined;
  }

  function plan(context: PlanContext, id: string, want: Want<Flat>): Operation[] {
    const [device, observed] = [context.state.devices[id], observedOf(context.state, id)];
    let isRefused = false;
    const refuse = (code: string, message: string, inner?: string): void => {
      isRefused = true;
      const place = want.places?.[`${key}.${inner}`] ?? want.place;
      context.report({ severity: 'problem', code, message, name: id, place, units: [id] });
    };
    if (!device || isEmpty(want.value)) return [];
    if (!observed) {
      // A driver that has not started has none of these. That is said once, with its lost ports.
      if (want.restoring && device.reloadFailed) return [];
      const error = device.unreadable?.[key];
      if (error === undefined) refuse('UNSUPPORTED', `the device has no ${key}; remove the key`);
      else refuse('UNREADABLE', `its ${key} cannot be read, so they are not written: ${error}`);
      return [];
    }
    const restoring = want.restoring ?? false;
    const current = setting.valuesOf(observed.reading);
    const changed = differing(setting.check(want.value, { ...observed, context, restoring, refuse }), current);
    if (isRefused || isEmpty(changed)) return [];
    const place = want.places?.[`${key}.${Object.keys(changed)[0]}`] ?? want.place;
    const about = { setting: key, subject: id, name: id, units: [id], place, ...(restoring && { restoring }) };
    return [{ ...about, ...flatChange(changed, current, wording), ...setting.extras?.(changed, want.value) }];
  }

  return {
    key,
    scope: 'device',
    keyed: true,
    keys: setting.keys,
    schemas: { device: () => setting.schema() },
    steps: {
      [setting.stage]: (context: PlanContext) =>
        wantsOf(context.target, key).flatMap(([id, want]) => plan(context, id, want)),
    },

    wanted(settings, places) {
      const value = setting.wanted(settings);
      return value && { value, ...placesOf(places, [key]) };
    },

    read({ netlink }, state) {
      for (const device of Object.values(state.devices)) {
        try {
          const reading = setting.read(netlink, device.id);
          if (reading !== undefined) setReading(device, key, reading);
        } catch (error) {
          device.unreadable = { ...device.unreadable, [key]: messageOf(error) };
        }
      }
    },

    capture(state, id) {
      const observed = observedOf(state, id);
      return observed && (setting.outlastsReload ? {} : setting.valuesOf(observed.reading));
    },

    exported(state, id) {
      const observed = observedOf(state, id);
      const values = observed ? differing(setting.valuesOf(observed.reading), setting.defaults(observed) ?? {}) : {};
      return isEmpty(values) ? undefined : { settings: { [key]: values }, comment: setting.exportComment };
    },

    write({ netlink, state }, { subject, to }) {
      const observed = observedOf(state, subject);
      if (!observed) throw new Error(`the device has no ${key}`);
      return setting.write(netlink, to, observed);
    },

    predict(state, { subject, to }) {
      const observed = observedOf(state, subject);
      if (!observed) return;
      const after = setting.withValues(observed.reading, to);
      setting.follow?.(state, observed, after);
      setReading(observed.device, key, after);
    },

    reset(state, { id }) {
      const observed = observedOf(state, id);
      const defaults = observed && !setting.outlastsReload ? setting.defaults(observed) : undefined;
      if (observed && defaults) setReading(observed.device, key, setting.withValues(observed.reading, defaults));
    },
  };
}
