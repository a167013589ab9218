/** One operation of a spec, done or dumped. */
import { messageOf, Refusal } from '../base/index.js';
import { buildRequest } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import type { JsonObject } from './json.js';
import { type Body, readBody, writeBody } from './layout.js';
import { findRequest, type Mode, runningFamily, type Spec, type SpecOperation } from './spec.js';

export interface Prepared {
  family: string;
  operation: SpecOperation;
  mode: Mode;
  command: number;
  body: Body;
}

export interface Answer {
  /** Nothing is read back, so `changed` says only that the kernel accepted a write. */
  outcome: 'changed' | 'unchanged';
  replies: JsonObject[];
  warnings: string[];
}

/** Checks and encodes a request, with no kernel. Unasked, it is a dump where there is no `do`, or nothing to send. */
export function prepare(spec: Spec, name: string, { values, dump }: { values?: JsonObject; dump?: boolean }): Prepared {
  const { family } = spec;
  const operation = findRequest(spec, name);
  const { requests } = operation;
  const mode = dump || requests.do === undefined || (!values && requests.dump !== undefined) ? 'dump' : 'do';
  const command = requests[mode];
  if (command === undefined) throw new Refusal('BAD_REQUEST', `${family} ${name} has no dump; leave out --dump`);
  try {
    return { family, operation, mode, command, body: writeBody(operation, values ?? {}) };
  } catch (cause) {
    throw new Refusal('BAD_REQUEST', `${family} ${name}: ${messageOf(cause)}`, { cause });
  }
}

/** What the spec or the running kernel marks as privileged is refused without `force`. */
export async function perform(netlink: Netlink, prepared: Prepared, { force = false } = {}): Promise<Answer> {
  const { family, operation, mode, command, body } = prepared;
  const { name, attributes } = operation;
  const running = runningFamily(netlink, family);
  if (!running.commands.includes(command)) {
    throw new Refusal('UNSUPPORTED', `this kernel's ${family} has no ${name} (command ${command})`);
  }
  const privileged = operation.privileged || running.privileged.includes(command);
  if (privileged && !force) {
    throw new Refusal(
      'NEEDS_FORCE',
      `${family} ${name} needs privilege, and nothing rolls it back; add --force to send it`,
    );
  }
  const described = { family, name, command, request: attributes.table, reply: attributes.table };
  const request = { ...buildRequest(netlink, described, {}, body.fixedHeader), attributes: body.attributes };
  const { replies, warnings } = mode === 'dump' ? netlink.dump(request) : await netlink.requestSlow(request);
  const isWrite = privileged && mode === 'do' && !/(?:^|-)get(?:-|$)/.test(name);
  return {
    outcome: isWrite ? 'changed' : 'unchanged',
    replies: replies.map((reply) => readBody(operation, reply)),
    warnings,
  };
}
