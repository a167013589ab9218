import type { Attributes } from '../netlink/codec.js';
import { call } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { dumpOfDevice, handleAttributes } from './handle.js';
import { operations, type parameterValue } from './operations.js';

export type ParameterType = 'u8' | 'u16' | 'u32' | 'u64' | 'string' | 'bool';
/** When a value takes effect: at once, at the next `driver_reinit` reload, or at a hard reset. */
export type ParameterMode = 'runtime' | 'driverinit' | 'permanent';
/** A u64 is decimal text, so that it stays exact in JSON. */
export type ParameterValue = number | string | boolean;

export interface Parameter {
  name: string;
  type: ParameterType;
  /** For each mode that it supports. A driverinit value reads back before it is in effect. */
  values: Partial<Record<ParameterMode, ParameterValue>>;
}

export interface ParameterWrite extends Omit<Parameter, 'values'> {
  mode: ParameterMode;
  value: ParameterValue;
}

function readValue(entry: Attributes<typeof parameterValue>, type: ParameterType): ParameterValue {
  // False is the absence of data.
  if (type === 'bool') return entry.get('param-value-bool') ?? false;
  return type === 'u64' ? entry.require('param-value-u64').toString() : entry.require(`param-value-${type}`);
}

/** Those of a type that is newer than this code are left out. */
export function getParameters(netlink: Netlink, handle: string): Parameter[] {
  return dumpOfDevice(netlink, operations.paramGet, handle).flatMap((reply) => {
    const parameter = reply.require('param');
    const type = parameter.require('param-type');
    if (typeof type === 'number') return [];
    const values: Parameter['values'] = {};
    for (const entry of parameter.get('param-values-list')?.all('param-value') ?? []) {
      const mode = entry.require('param-value-cmode');
      if (typeof mode === 'string') values[mode] = readValue(entry, type);
    }
    return [{ name: parameter.require('param-name'), type, values }];
  });
}

/** Returns the kernel's warnings. */
export function setParameter(netlink: Netlink, handle: string, { name, type, mode, value }: ParameterWrite): string[] {
  return call(netlink, operations.paramSet, {
    ...handleAttributes(handle),
    'param-name': name,
    'param-type': type,
    'param-value-cmode': mode,
    [`param-value-${type}`]: value,
  }).warnings;
}
