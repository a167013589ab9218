/** Devlink parameters. Values are held as text, since only the device knows each one's type. */
import * as z from 'zod/mini';
import { differing, isEmpty, pick } from '../../base/maps.js';
import { messageOf } from '../../base/refusal.js';
import { oneOf, quote } from '../../base/wording.js';
import { BOOLEANS, normalWord, parseWholeNumber } from '../../config/parse/kit.js';
import { getParameters, type ParameterMode, type ParameterType, setParameter } from '../../devlink/parameters.js';
import type { Operation } from '../../model/operation.js';
import type { PlanContext, Reconciler } from '../../model/reconciler.js';
import { recordOf, recordsOf, setRecord } from '../../model/records.js';
import { readingOf, type SettingKey } from '../../model/setting-key.js';
import type { Device, ReloadAction, State } from '../../model/state.js';
import { type Want, wantOf, wantsOf } from '../../model/target.js';
import { wantedFrom } from '../kit/places.js';
import { unknownName } from '../kit/refusals.js';
import { paramsKey } from './keys.js';

export const PARAMS: SettingKey<Reading, Values> = 'params';
/** The key of the want that allows a reload. */
export const RELOAD: SettingKey<never, 'reload' | 'reboot'> = 'reload';

type Values = Record<string, string>;
type Reading = Record<string, { type: ParameterType; mode: ParameterMode; value: string }>;

/** A driverinit value reads back before it is in effect. This keeps the ones that are, until the next reinit. */
interface InEffect {
  bootId: string;
  reinits: number;
  values: Values;
}

const MODES = ['runtime', 'driverinit', 'permanent'] as const;
const BITS = { u8: 8n, u16: 16n, u32: 32n, u64: 64n };
const MAX_STRING_BYTES = 31;
/** The words that the devlink command has for these parameters' numbers, from 0. */
const VALUE_NAMES = new Map([
  ['fw_load_policy', ['driver', 'flash', 'disk', 'unknown']],
  ['reset_dev_on_drv_probe', ['unknown', 'always', 'never', 'disk']],
]);

const parametersOf = (device: Device | undefined): Reading => readingOf(device, PARAMS) ?? {};

function valuesOf(reading: Reading, keep: (name: string, mode: ParameterMode) => boolean): Values {
  return Object.fromEntries(
    Object.entries(reading).flatMap(([name, { mode, value }]) => (keep(name, mode) ? [[name, value]] : [])),
  );
}

const valuesInEffect = (state: State, device: Device): Values =>
  recordOf<InEffect>(state, PARAMS, device.id)?.values ?? {};

/** The names of the driverinit parameters that are set and not yet in effect. */
export function paramsAwaitingReload(state: State, device: Device): string[] {
  const inEffect = valuesInEffect(state, device);
  return Object.keys(
    differing(
      valuesOf(parametersOf(device), (name) => name in inEffect),
      inEffect,
    ),
  );
}

/** Whether mlxsw, after this reload, starts on whatever firmware is flashed. Only a reinit takes up a new value. */
export function startsOnAnyFirmware(state: State, device: Device, action: ReloadAction): boolean {
  const inEffect = action === 'driver_reinit' ? undefined : valuesInEffect(state, device).fw_load_policy;
  return (inEffect ?? parametersOf(device).fw_load_policy?.value) === normalise('fw_load_policy', 'flash', 'u8');
}

/** The value in the form that is read back, or what would be accepted. */
function normalise(name: string, typed: string, type: ParameterType): string | { accepts: string } {
  if (type === 'bool')
    return Object.hasOwn(BOOLEANS, normalWord(typed))
      ? String(BOOLEANS[normalWord(typed)])
      : { accepts: 'true or false' };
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
function planParams(context: PlanContext, device: Device, want: Want<Values>, atInit: boolean): Operation[] {
  const reading = parametersOf(device);
  const about = { name: device.id, units: [device.id] };
  const refuse = (code: string, message: string, place = want.place): [] => {
    context.report({ severity: 'problem', code, message, place, ...about });
    return [];
  };
  const error = device.unreadable?.[PARAMS];
  if (error !== undefined)
    return refuse('UNREADABLE', `its parameters cannot be read, so they are not written: ${error}`);
  return Object.entries(want.value).flatMap(([name, typed]): Operation[] => {
    const place = want.places?.[`${PARAMS}.${name}`] ?? want.place;
    const parameter = Object.hasOwn(reading, name) ? reading[name] : undefined;
    // Some parameters exist only while the driver is up.
    if (!parameter && device.reloadFailed) return [];
    if (!parameter) return refuse('NO_SUCH_PARAM', unknownName('parameter', name, Object.keys(reading)), place);
    const value = normalise(name, typed, parameter.type);
    if (typeof value !== 'string')
      return refuse('BAD_PARAM', `${name} cannot be ${quote(typed)}; it takes ${value.accepts}`, place);
    if (value === parameter.value || (parameter.mode === 'driverinit') !== atInit) return [];
    const needsReload = atInit && value !== valuesInEffect(context.state, device)[name];
    const obstacle = needsReload ? reloadObstacle(context, device) : undefined;
    if (obstacle) refuse('NEEDS_RELOAD', `${name} takes effect only at ${obstacle}`, place);
    const operation: Operation = {
      setting: PARAMS,
      subject: device.id,
      ...about,
      place,
      from: { [name]: parameter.value },
      to: { [name]: value },
      fromText: `${name} ${parameter.value}`,
      toText: `${name} ${value}`,
      restoring: want.restoring,
      recordFirst: atInit,
      notes: parameter.mode === 'permanent' ? ['takes effect at the next hard reset'] : [],
    };
    return [operation];
  });
}

const step = (atInit: boolean) => (context: PlanContext) =>
  wantsOf(context.target, PARAMS).flatMap(([id, want]) => {
    const device = context.state.devices[id];
    return device ? planParams(context, device, want, atInit) : [];
  });

export const params: Reconciler<Values> = {
  key: PARAMS,
  scope: 'device',
  keyed: true,
  schemas: {
    device: () =>
      z.record(
        z.string(),
        z.object({
          type: z.enum(['u8', 'u16', 'u32', 'u64', 'string', 'bool']),
          mode: z.enum(MODES),
          value: z.string(),
        }),
      ),
    record: () => z.object({ bootId: z.string(), reinits: z.int(), values: z.record(z.string(), z.string()) }),
  },
  keys: [paramsKey],
  wanted: wantedFrom(paramsKey),
  /** The others outlast a reload. */
  capture: (state, id) => valuesOf(parametersOf(state.devices[id]), (_, mode) => mode === 'runtime'),
  exported: (state, id) => ({ settings: { params: valuesOf(parametersOf(state.devices[id]), () => true) } }),
  steps: { driverinit: step(true), params: step(false) },

  read({ netlink }, state) {
    for (const device of Object.values(state.devices)) {
      try {
        const entries = getParameters(netlink, device.id).flatMap(({ name, type, values }) => {
          const mode = MODES.find((each) => values[each] !== undefined);
          return mode ? [[name, { type, mode, value: String(values[mode]) }] as const] : [];
        });
        device.settings[PARAMS] = Object.fromEntries(entries);
      } catch (error) {
        device.unreadable = { ...device.unreadable, [PARAMS]: messageOf(error) };
      }
    }
  },

  write: ({ netlink, state }, { subject, to }) =>
    Object.entries(to).flatMap(([name, text]) => {
      const { type = 'string', mode = 'runtime' } = parametersOf(state.devices[subject])[name] ?? {};
      const value = type === 'bool' ? text === 'true' : type === 'string' || type === 'u64' ? text : Number(text);
      return setParameter(netlink, subject, { name, type, mode, value });
    }),

  predict(state, { subject, to }) {
    const device = state.devices[subject];
    const entries = Object.entries(parametersOf(device)).map(
      ([name, old]) => [name, { ...old, value: to[name] ?? old.value }] as const,
    );
    if (device) device.settings[PARAMS] = Object.fromEntries(entries);
  },

  recordIntent(state, { subject, from, recordFirst }) {
    if (!recordFirst) return;
    const values = { ...from, ...recordOf<InEffect>(state, PARAMS, subject)?.values };
    setRecord(state, PARAMS, subject, {
      bootId: state.bootId,
      reinits: state.devices[subject]?.reloads.driver_reinit ?? 0,
      values,
    });
  },

  review(state) {
    for (const [id, record] of recordsOf<InEffect>(state, PARAMS)) {
      const device = state.devices[id];
      if (device?.unreadable?.[PARAMS] !== undefined) continue;
      const holds = device && record.bootId === state.bootId && record.reinits === device.reloads.driver_reinit;
      const values = holds ? pick(record.values, (name) => paramsAwaitingReload(state, device).includes(name)) : {};
      setRecord(state, PARAMS, id, isEmpty(values) ? undefined : { ...record, values });
    }
  },
};
