import { stringify } from 'yaml';
import { escapeInvisible, quote, Refusal } from '../../../base/index.js';
import { follow } from '../../../netlink-spec/events.js';
import { parseRequest } from '../../../netlink-spec/json.js';
import { readPolicy } from '../../../netlink-spec/policy.js';
import { perform, prepare } from '../../../netlink-spec/request.js';
import { findRequest, loadSpec, requestsOf, type Spec } from '../../../netlink-spec/spec.js';
import { Netlink } from '../../../netlink/netlink.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { withSignals } from '../../process/signals.js';

interface NetlinkOptions {
  spec: string;
  dump?: boolean;
  force?: boolean;
  policy?: boolean;
  subscribe?: string;
  count?: string;
}

export async function netlink(session: Session, args: string[], options: NetlinkOptions): Promise<number> {
  const [name, json] = args;
  checkUsage(session, args, options);
  const spec = loadSpec(options.spec);
  if (options.subscribe !== undefined)
    await printEvents(session, spec, options.subscribe, Number(options.count ?? Infinity));
  else if (options.policy) await printPolicies(session, spec, name);
  else if (name !== undefined) await send(session, spec, name, options, json);
  else {
    const names = requestsOf(spec).map((operation) => operation.name);
    const advice = 'name an operation, or use --subscribe or --policy';
    throw new Refusal('USAGE', `${advice}; ${spec.family} has ${names.join(', ')}`);
  }
  return EXIT.ok;
}

function checkUsage(session: Session, [name, json]: string[], { policy, subscribe, count }: NetlinkOptions): void {
  const refuse = (message: string): never => {
    throw new Refusal('USAGE', message);
  };
  if (session.options.simulate !== undefined) refuse('netlink talks to the kernel itself; leave out --simulate');
  if (subscribe !== undefined && name !== undefined) refuse('--subscribe takes no operation');
  if (policy && json !== undefined) refuse('--policy takes no attributes');
  if (count === undefined) return;
  if (subscribe === undefined) refuse('--count needs --subscribe');
  if (!/^[1-9]\d*$/.test(count)) refuse(`--count: expected a whole number from 1; found ${quote(count)}`);
}

async function withNetlink<Result>(use: (connection: Netlink) => Result | Promise<Result>): Promise<Result> {
  const connection = await Netlink.open();
  try {
    return await use(connection);
  } finally {
    connection.close();
  }
}

/** Every string is quoted, so that the escapes which keep it off the terminal read back as the same text. */
function yamlLines(value: unknown): string[] {
  const text = stringify(value, {
    defaultStringType: 'QUOTE_DOUBLE',
    defaultKeyType: 'PLAIN',
    doubleQuotedAsJSON: true,
    aliasDuplicateObjects: false,
  });
  return text.trimEnd().split('\n').map(escapeInvisible);
}

async function send(session: Session, spec: Spec, name: string, options: NetlinkOptions, json?: string): Promise<void> {
  const { dump, force } = options;
  const prepared = prepare(spec, name, { values: json === undefined ? undefined : parseRequest(json), dump });
  const { outcome, replies, warnings } = await withNetlink((connection) => perform(connection, prepared, { force }));
  const { family, mode } = prepared;
  if (session.json) return session.printJson(outcome, { family, operation: name, mode, replies, warnings });
  session.printError(warnings.map((warning) => `warning: ${escapeInvisible(warning)}`));
  session.print(mode === 'do' && replies.length < 2 ? replies.flatMap(yamlLines) : yamlLines(replies));
}

async function printPolicies(session: Session, spec: Spec, name: string | undefined): Promise<void> {
  const { family } = spec;
  const operations = name === undefined ? requestsOf(spec) : [findRequest(spec, name)];
  const policies = await withNetlink((connection) =>
    Object.fromEntries(operations.map((operation) => [operation.name, readPolicy(connection, family, operation)])),
  );
  if (session.json) session.printJson('unchanged', { family, policies });
  else session.print(yamlLines(policies));
}

function printEvents(session: Session, spec: Spec, group: string, count: number): Promise<void> {
  const { family } = spec;
  const onEvent = (event: unknown): void => {
    if (session.json) session.printJson('unchanged', { family, group, event });
    else session.print(['---', ...yamlLines(event)]);
  };
  const onOverflow = (): void =>
    session.printError(['warning: events came faster than they were read, and some were lost']);
  return withSignals((signal, stop) =>
    withNetlink((connection) => {
      session.io.stdout.whenClosed?.(stop);
      const ended = follow(connection, spec, { group, count, signal }, { onEvent, onOverflow });
      session.printError([escapeInvisible(`Listening to ${family} ${group}.`)]);
      return ended;
    }),
  );
}
