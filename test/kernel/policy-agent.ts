/** Runs in the lab: asks the kernel what it accepts for a command. */
import { attribute, nest, nestTypeValue } from '../../src/netlink/codec.js';
import { unless } from '../../src/netlink/error.js';
import { dump, operationsOf } from '../../src/netlink/generic.js';
import { Netlink } from '../../src/netlink/netlink.js';
import { enumeration, string, u32, u64 } from '../../src/netlink/value-types.js';

export interface Rule {
  type: string | number;
  min?: bigint;
  max?: bigint;
  mask?: bigint;
  /** For a nest whose inside has a policy. */
  inside?: Policy;
}
export type Policy = Map<number, Rule>;

const type = enumeration(u32, {
  flag: 1,
  u8: 2,
  u16: 3,
  u32: 4,
  u64: 5,
  binary: 10,
  string: 11,
  'nul-string': 12,
  nest: 13,
});
const rule = nest({
  type: attribute(1, type),
  min: attribute(4, u64),
  max: attribute(5, u64),
  inside: attribute(8, u32),
  mask: attribute(12, u64),
});

const getPolicy = operationsOf('nlctrl')(
  'getpolicy',
  10,
  { 'family-name': attribute(2, string), op: attribute(10, u32) },
  {
    policy: attribute(8, nestTypeValue(nestTypeValue(rule))),
    'op-policy': attribute(9, nestTypeValue(nest({ do: attribute(1, u32), dump: attribute(2, u32) }))),
  },
);

function readPolicy(netlink: Netlink, family: string, op: number): Policy | undefined {
  const replies = unless('EOPNOTSUPP', () =>
    unless('ENOENT', () => dump(netlink, getPolicy, { 'family-name': family, op })),
  );
  if (!replies) return undefined;
  const policies: Policy[] = [];
  const numbered = (index: number | undefined) => (index === undefined ? undefined : (policies[index] ??= new Map()));
  for (const [index, rules] of replies.flatMap((reply) => [...(reply.get('policy') ?? [])])) {
    for (const [id, one] of rules) {
      const limits = { min: one.get('min'), max: one.get('max'), mask: one.get('mask') };
      numbered(index)?.set(id, { type: one.require('type'), ...limits, inside: numbered(one.get('inside')) });
    }
  }
  return numbered(replies[0]?.get('op-policy')?.get(op)?.get('do'));
}

/** Undefined for a command that the kernel lacks. */
export async function readPolicies(family: string, commands: number[]): Promise<(Policy | undefined)[]> {
  const netlink = await Netlink.open();
  try {
    return commands.map((command) => readPolicy(netlink, family, command));
  } finally {
    netlink.close();
  }
}
