/** Checks every attribute that we can send against the kernel's own policies (CTRL_CMD_GETPOLICY). */
import { expect, test } from 'vitest';
import { operations as devlink } from '../../src/devlink/operations.js';
import { operations as ethtool } from '../../src/ethtool/operations.js';
import type { Table } from '../../src/netlink/codec.js';
import type { Operation } from '../../src/netlink/generic.js';
import { bool, type ValueType } from '../../src/netlink/value-types.js';
import type { Lab } from '../support/index.js';
import type { Policy, Rule } from './policy-agent.js';

const AGENT = new URL('policy-agent.ts', import.meta.url);

const PARAMETER_VALUES = ['u8', 'u16', 'u32', 'u64', 'string', 'bool'].map((type) => `param-set param-value-${type}`);

/** Nests whose inside the kernel parses by hand: the bitsets, and the list of string sets. */
const OPAQUE = [
  'strset-get stringsets',
  'linkmodes-set ours',
  'wol-set modes',
  'features-set wanted',
  'privflags-set flags',
  'fec-set modes',
  'stats-get groups',
];

const NEWER_THAN_6_1 = [
  'rings-set rx-push',
  'rings-set tx-push-buf-len',
  'coalesce-set tx-aggr-max-bytes',
  'coalesce-set tx-aggr-max-frames',
  'coalesce-set tx-aggr-time-usecs',
  'module-fw-flash-act',
];

/** Every value of an enumeration, or else the ends of the range. */
function sentValues(type: ValueType & { entries?: Record<string, number>; range?: number[] }): bigint[] {
  if (type === bool) return [0n, 1n];
  const values = type.entries ? Object.values(type.entries) : type.range;
  return values?.map(BigInt) ?? [0n, 2n ** BigInt(8 * (type.size ?? 0)) - 1n];
}

function mismatch(type: ValueType, rule: Rule): string | undefined {
  if (type.kind !== (rule.type === 'nul-string' ? 'string' : rule.type)) return `is ${type.kind}, not ${rule.type}`;
  if (!/^u\d/.test(type.kind)) return undefined;
  const { min = 0n, max, mask } = rule;
  const refused = sentValues(type).filter(
    (value) => value < min || (max !== undefined && value > max) || (mask !== undefined && (value & ~mask) !== 0n),
  );
  return refused.length > 0 ? `sends ${refused.join(', ')}, outside ${min}..${max}` : undefined;
}

async function compare(lab: Lab, family: string, operations: Operation[]) {
  const commands = operations.map(({ command }) => command);
  const policies = await lab.run<(Policy | undefined)[]>(AGENT, 'readPolicies', family, commands);
  const found = { mismatches: [] as string[], unlisted: [] as string[], opaque: [] as string[] };
  const visit = (operation: string, table: Table, policy: Policy, prefix = ''): void => {
    for (const [name, { id, type }] of Object.entries(table)) {
      const label = `${operation} ${prefix}${name}`;
      const rule = policy.get(id);
      const problem = rule && mismatch(type, rule);
      if (!rule) found.unlisted.push(label);
      else if (problem) found.mismatches.push(`${label} ${problem}`);
      else if (rule.inside && 'table' in type) visit(operation, type.table as Table, rule.inside, `${prefix}${name}.`);
      else if (type.kind === 'nest') found.opaque.push(label);
    }
  };
  operations.forEach(({ name, request }, index) => {
    const policy = policies[index];
    if (policy) visit(name, request, policy);
    else found.unlisted.push(name);
  });
  return found;
}

export function testPolicies(lab: Lab): void {
  test("devlink accepts all that we can send; only a parameter's value is in no policy", async () => {
    const found = await compare(lab, 'devlink', Object.values(devlink));
    expect(found).toEqual({ mismatches: [], unlisted: PARAMETER_VALUES, opaque: [] });
  });

  test('ethtool accepts all that we can send, but for what is newer than the kernel', async () => {
    const found = await compare(lab, 'ethtool', Object.values(ethtool));
    expect(found).toEqual({ mismatches: [], unlisted: lab.kernel === '6.1' ? NEWER_THAN_6_1 : [], opaque: OPAQUE });
  });
}
