/** What the running kernel accepts for an operation, under the spec's names. */
import { attribute, type Attributes, nest, nestTypeValue, type Table } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { dump, operationsOf } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { enumeration, integer64, string, u32, u64, type ValueType } from '../netlink/value-types.js';
import { exact } from './json.js';
import { type Mode, runningFamily, type SpecOperation } from './spec.js';

export interface Rule {
  id: number;
  type: string | number;
  min?: number | bigint;
  max?: number | bigint;
  'min-length'?: number;
  'max-length'?: number;
  /** The bits that may be set, in hex. */
  mask?: string;
  /** For a nest whose inside has a policy, unless it is one that encloses it. */
  attributes?: Policy;
}
export type Policy = Record<string, Rule>;

/** A mode is left out where the kernel publishes no policy for it. */
export type OperationPolicy = { supported: boolean; privileged: boolean } & Partial<Record<Mode, Policy>>;

/** `enum netlink_attribute_type`, from 1. */
const TYPES = 'flag u8 u16 u32 u64 s8 s16 s32 s64 binary string nul-string nest indexed-array bitfield32 sint uint';

/** As in linux/netlink.h. The spec of nlctrl swaps `mask` and `pad`. */
const ruleTable = {
  type: attribute(1, enumeration(u32, Object.fromEntries(TYPES.split(' ').map((name, index) => [name, index + 1])))),
  'min-value-s': attribute(2, integer64('s64')),
  'max-value-s': attribute(3, integer64('s64')),
  'min-value-u': attribute(4, u64),
  'max-value-u': attribute(5, u64),
  'min-length': attribute(6, u32),
  'max-length': attribute(7, u32),
  'policy-idx': attribute(8, u32),
  'bitfield32-mask': attribute(10, u32),
  mask: attribute(12, u64),
};
type KernelRule = Attributes<typeof ruleTable>;
/** Rules by attribute number, by the index of their policy. */
type KernelPolicies = Map<number, Map<number, KernelRule>>;

const getPolicy = operationsOf('nlctrl')(
  'getpolicy',
  10,
  { 'family-name': attribute(2, string), op: attribute(10, u32) },
  {
    policy: attribute(8, nestTypeValue(nestTypeValue(nest(ruleTable)))),
    'op-policy': attribute(9, nestTypeValue(nest({ do: attribute(1, u32), dump: attribute(2, u32) }))),
  },
);

function limitsOf(rule: KernelRule): Omit<Rule, 'id'> {
  const [min, max] = (['min', 'max'] as const).map((end) => {
    const value = rule.get(`${end}-value-u`) ?? rule.get(`${end}-value-s`);
    return value === undefined ? undefined : exact(value);
  });
  const mask = rule.get('mask') ?? rule.get('bitfield32-mask');
  return {
    type: rule.require('type'),
    min,
    max,
    'min-length': rule.get('min-length'),
    'max-length': rule.get('max-length'),
    mask: mask === undefined ? undefined : `0x${mask.toString(16)}`,
  };
}

function tableInside(type: ValueType | undefined): Table {
  const { table, element } = (type ?? {}) as { table?: Table; element?: ValueType };
  return table ?? (element ? tableInside(element) : {});
}

function named(
  policies: KernelPolicies,
  index: number | undefined,
  table: Table,
  outer: number[] = [],
): Policy | undefined {
  if (index === undefined || outer.includes(index)) return undefined;
  const policy: Policy = {};
  for (const [id, rule] of policies.get(index) ?? []) {
    const [name = `unknown-${id}`, known] = Object.entries(table).find(([, one]) => one.id === id) ?? [];
    const attributes = named(policies, rule.get('policy-idx'), tableInside(known?.type), [...outer, index]);
    policy[name] = { id, ...limitsOf(rule), attributes };
  }
  return policy;
}

function readMode(netlink: Netlink, family: string, command: number, mode: Mode, table: Table): Policy | undefined {
  const replies = unless('ENODATA', () => dump(netlink, getPolicy, { 'family-name': family, op: command })) ?? [];
  const policies: KernelPolicies = new Map();
  for (const [index, rules] of replies.flatMap((reply) => [...(reply.get('policy') ?? [])])) {
    policies.set(index, new Map([...(policies.get(index) ?? []), ...rules]));
  }
  return named(policies, replies[0]?.get('op-policy')?.get(command)?.get(mode), table);
}

export function readPolicy(netlink: Netlink, family: string, operation: SpecOperation): OperationPolicy {
  const running = runningFamily(netlink, family);
  const policy: OperationPolicy = { supported: false, privileged: operation.privileged };
  for (const mode of ['do', 'dump'] as const) {
    const command = operation.requests[mode];
    if (command === undefined || !running.commands.includes(command)) continue;
    policy.supported = true;
    policy.privileged ||= running.privileged.includes(command);
    policy[mode] = readMode(netlink, family, command, mode, operation.attributes.table);
  }
  return policy;
}
