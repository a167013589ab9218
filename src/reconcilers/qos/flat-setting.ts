/** Makes a reconciler for a `Flat` setting of a devlink device. */
import { differing, type Flat, isEmpty } from '../../base/index.js';
import type { Draft, Reconciler, Stage } from '../../model/index.js';
import { type DeviceInPlan, type DeviceSetting, deviceSetting, type ObservedDevice } from '../kit/device-setting.js';
import type { Change, InPlan } from '../kit/node-setting.js';
import { describeFlat, flatChange, plainWording, type Wording } from './flat-change.js';

interface FlatSetting<Reading> extends Pick<
  DeviceSetting<Reading, Flat>,
  'key' | 'givenBy' | 'schema' | 'read' | 'write'
> {
  stage: Stage;
  valuesOf(reading: Reading): Flat;
  withValues(reading: Reading, values: Flat): Reading;
  /** What the driver starts with, where that is known. */
  defaults(observed: ObservedDevice<Reading>): Flat | undefined;
  /** A reload leaves the values as they are, and so puts none at risk. */
  outlastsReload?: boolean;
  /** The values as the device will report them. It refuses those that the device would, by their inner keys. */
  check(wanted: Flat, observed: DeviceInPlan<Reading>): Flat;
  /** Predicts what the new values do to the device's ports. */
  follow?(before: ObservedDevice<Reading> & { state: Draft }, after: Reading): void;
  wording?: Wording;
  /** What else the operation has. */
  extras?(changed: Flat, wanted: Flat): Partial<Change<Flat>>;
  exportComment?: string;
}

export function flatSetting<Reading>(setting: FlatSetting<Reading>): Reconciler<Flat> {
  const { key, wording = plainWording } = setting;
  return deviceSetting<Reading, Flat>({
    ...setting,
    stages: [setting.stage],
    describe: (values) => describeFlat(values, wording),
    capture: ({ reading }) => (setting.outlastsReload ? {} : setting.valuesOf(reading)),
    change(wanted, observed) {
      if (isEmpty(wanted)) return undefined;
      const refuse: InPlan['refuse'] = (code, message, inner) => observed.refuse(code, message, `${key}.${inner}`);
      const [current, { want }] = [setting.valuesOf(observed.reading), observed];
      const changed = differing(setting.check(wanted, { ...observed, refuse }), current);
      if (isEmpty(changed)) return undefined;
      const place = want.places?.[`${key}.${Object.keys(changed)[0]}`] ?? want.place;
      return { place, ...flatChange(changed, current, wording), ...setting.extras?.(changed, wanted) };
    },
    exported(observed) {
      const values = differing(setting.valuesOf(observed.reading), setting.defaults(observed) ?? {});
      return isEmpty(values) ? undefined : { settings: { [key]: values }, comment: setting.exportComment };
    },
    predict(values, observed) {
      const after = setting.withValues(observed.reading, values);
      setting.follow?.(observed, after);
      return after;
    },
    fresh: (reading, at) =>
      setting.withValues(reading, (!setting.outlastsReload && setting.defaults({ ...at, reading })) || {}),
  });
}
