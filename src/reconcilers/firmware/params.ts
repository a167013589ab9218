/** Devlink parameters. Values are held as text, since only the device knows each one's type. */
import * as z from 'zod/mini';
import { describeMap, differing, isEmpty, mapValues, oneOf, pick, quote, shape } from '../../base/index.js';
import type { Code, TypeOf } from '../../base/index.js';
import { BOOLEANS, lookUp, normalWord, parseWholeNumber } from '../../config/parse/kit.js';
import { getParameters, type ParameterMode, type ParameterType, setParameter } from '../../devlink/parameters.js';
import { readingOf, recordOf, recordsOf, setRecord, wantOf } from '../../model/index.js';
import type { PlanContext, SettingKey, Stage, State } from '../../model/index.js';
import type { Device, ReloadAction } from '../hardware/nodes.js';
import { type DeviceInPlan, deviceSetting } from '../kit/device-setting.js';
import type { Change } from '../kit/node-setting.js';
import { unknownName } from '../kit/refusals.js';
import { paramsKey } from './keys.js';

export const PARAMS: SettingKey<Reading, Values> = 'params';
/** The key of the want that allows a reload. */
export const RELOAD: SettingKey<never, 'reload' | 'reboot'> = 'reload';

type Values = Record<string, string>;

const MODES = ['runtime', 'driverinit', 'permanent'] as const;

const readingSchema = shape(() => {
  const type = z.enum(['u8', 'u16', 'u32', 'u64', 'string', 'bool']);
  return z.record(z.string(), z.object({ type, mode: z.enum(MODES), value: z.string() }));
});
type Reading = TypeOf<typeof readingSchema>;

/** A driverinit value reads back before it is in effect. This keeps the ones that are, until the next reinit. */
const inEffectSchema = shape(() =>
  z.object({ bootId: z.string(), reinits: z.int(), values: z.record(z.string(), z.string()) }),
);
type InEffect = TypeOf<typeof inEffectSchema>;
const BITS = { u8: 8n, u16: 16n, u32: 32n, u64: 64n };
const MAX_STRING_BYTES = 31;
/** The words that the devlink command has for these parameters' numbers, from 0. */
const VALUE_NAMES = new Map([
  ['fw_load_policy', ['driver', 'flash', 'disk', 'unknown']],
  ['reset_dev_on_drv_probe', ['unknown', 'always', 'never', 'disk']],
]);

const parametersOf = (device: Device | undefined): Reading => readingOf(device, PARAMS) ?? {};

function valuesOf(reading: Reading, keep: (name: string, mode: ParameterMode) => boolean): Values {
  const kept = pick(reading, (name, { mode }) => keep(name, mode));
  return mapValues(kept, ({ value }) => value);
}

const valuesInEffect = (state: State, device: Device): Values =>
  recordOf<InEffect>(state, PARAMS, device.id)?.values ?? {};

/** The names of the driverinit parameters that are set and not yet in effect. */
export function paramsAwaitingReload(state: State, device: Device): string[] {
  const inEffect = valuesInEffect(state, device);
  const set = valuesOf(parametersOf(device), (name) => name in inEffect);
  return Object.keys(differing(set, inEffect));
}

/** Whether mlxsw, after this reload, starts on whatever firmware is flashed. Only a reinit takes up a new value. */
export function startsOnAnyFirmware(state: State, device: Device, action: ReloadAction): boolean {
  const inEffect = action === 'driver_reinit' ? undefined : valuesInEffect(state, device).fw_load_policy;
  return (inEffect ?? parametersOf(device).fw_load_policy?.value) === normalise('fw_load_policy', 'flash', 'u8');
}

/** The value in the form that is read back, or what would be accepted. */
function normalise(name: string, typed: string, type: ParameterType): string | { accepts: string } {
  if (type === 'bool') return lookUp(BOOLEANS, typed)?.toString() ?? { accepts: 'true or false' };
  if (type === 'string')
    return Buffer.byteLength(typed) <= MAX_STRING_BYTES
      ? typed
      : { accepts: `up to ${MAX_STRING_BYTES} bytes of text` };
  const words = VALUE_NAMES.get(name) ?? [];
  if (words.includes(normalWord(typed))) return String(words.indexOf(normalWord(typed)));
  const digits = /^(\d+|0x[\da-f]+)$/i.test(typed.trim()) ? typed : parseWholeNumber(typed);
  const max = (1n << BITS[type]) - 1n;
  return digits !== undefined && BigInt(digits) <= max
    ? BigInt(digits).toString()
    : { accepts: `a whole number from 0 to ${max}${words.length > 0 ? `, or ${oneOf(words)}` : ''}` };
}

/** Why a driverinit value, or a resource's size, could not be put into effect. */
export function reloadObstacle({ target }: PlanContext, device: Device): string | undefined {
  if (!('driver_reinit' in device.reloads)) return 'a driver_reinit reload, which the device does not support';
  if (wantOf(target, RELOAD, device.id)?.value === 'reload') return undefined;
  return 'a reload, which drops every link; add "activate: reload" to allow it';
}

/** One operation for each parameter, so that each fails and is undone by itself. */
function change(wanted: Values, observed: DeviceInPlan<Reading>, stage: Stage): Change<Values>[] {
  const [{ state, device, reading, context, want }, atInit] = [observed, stage === 'driverinit'];
  return Object.entries(wanted).flatMap(([name, typed]): Change<Values> | [] => {
    const refuse = (code: Code, message: string): [] => observed.refuse(code, message, `${PARAMS}.${name}`) ?? [];
    const parameter = Object.hasOwn(reading, name) ? reading[name] : undefined;
    // Some parameters exist only while the driver is up.
    if (!parameter && device.reloadFailed) return [];
    if (!parameter) return refuse('NO_SUCH_PARAM', unknownName('parameter', name, Object.keys(reading)));
    const value = normalise(name, typed, parameter.type);
    if (typeof value !== 'string')
      return refuse('BAD_PARAM', `${name} cannot be ${quote(typed)}; it takes ${value.accepts}`);
    if (value === parameter.value || (parameter.mode === 'driverinit') !== atInit) return [];
    const needsReload = atInit && value !== valuesInEffect(state, device)[name];
    const obstacle = needsReload ? reloadObstacle(context, device) : undefined;
    if (obstacle) refuse('NEEDS_RELOAD', `${name} takes effect only at ${obstacle}`);
    return {
      place: want.places?.[`${PARAMS}.${name}`] ?? want.place,
      from: { [name]: parameter.value },
      to: { [name]: value },
      recordFirst: atInit,
      ...(parameter.mode === 'permanent' && { outlastsBoot: true, notes: ['takes effect at the next hard reset'] }),
    };
  });
}

export const params = deviceSetting<Reading, Values>({
  key: PARAMS,
  noun: 'parameters',
  stages: ['driverinit', 'params'],
  schema: readingSchema,
  blank: {},
  givenBy: paramsKey,
  /** The others outlast a reload. */
  capture: ({ reading }) => valuesOf(reading, (_, mode) => mode === 'runtime'),
  exported: ({ reading }) => ({ settings: { params: valuesOf(reading, () => true) } }),
  describe: describeMap,
  change,
  read(netlink, handle) {
    const entries = getParameters(netlink, handle).flatMap(({ name, type, values }) => {
      const mode = MODES.find((each) => values[each] !== undefined);
      return mode ? [[name, { type, mode, value: String(values[mode]) }] as const] : [];
    });
    return Object.fromEntries(entries);
  },
  write: (netlink, values, { device, reading }) =>
    Object.entries(values).flatMap(([name, text]) => {
      const { type = 'string', mode = 'runtime' } = reading[name] ?? {};
      const value = type === 'bool' ? text === 'true' : type === 'string' || type === 'u64' ? text : Number(text);
      return setParameter(netlink, device.id, { name, type, mode, value });
    }),
  predict: (values, { reading }) => mapValues(reading, (old, name) => ({ ...old, value: values[name] ?? old.value })),
  record: {
    schema: inEffectSchema,
    intent(state, { subject, from, recordFirst }) {
      if (!recordFirst) return;
      const values = { ...from, ...recordOf<InEffect>(state, PARAMS, subject)?.values };
      const reinits = state.devices[subject]?.reloads.driver_reinit ?? 0;
      setRecord(state, PARAMS, subject, { bootId: state.bootId, reinits, values });
    },
    review(state) {
      for (const [id, record] of recordsOf<InEffect>(state, PARAMS)) {
        const device = state.devices[id];
        if (device && !readingOf(device, PARAMS)) continue;
        const holds = device && record.bootId === state.bootId && record.reinits === device.reloads.driver_reinit;
        const values = holds ? pick(record.values, (name) => paramsAwaitingReload(state, device).includes(name)) : {};
        setRecord(state, PARAMS, id, isEmpty(values) ? undefined : { ...record, values });
      }
    },
  },
});
