/** A generic netlink family, from the kernel's YAML description of it. */
import { readFileSync } from 'node:fs';
import { codeOf, Refusal } from '../base/index.js';
import { type Family, findFamily } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { AttributeSets } from './attribute-sets.js';
import { emptySet, structOf } from './containers.js';
import { Definitions } from './definitions.js';
import { byName, type OperationEntry, type Path, readDocument, type SpecDocument } from './document.js';
import { unknownName } from './json.js';
import type { Layout } from './layout.js';

export type Mode = 'do' | 'dump';

export interface SpecOperation extends Layout {
  name: string;
  /** The command to send, for each mode that the operation has. A notification has none. */
  requests: Partial<Record<Mode, number>>;
  /** The command that the kernel's messages carry. */
  replyCommand?: number;
  isNotification: boolean;
  privileged: boolean;
}

export interface Spec {
  family: string;
  operations: SpecOperation[];
}

type Commands = Pick<SpecOperation, 'requests' | 'replyCommand'>;

const MAX_COMMAND = 255;

function isNotification(entry: OperationEntry): boolean {
  return entry.notify !== undefined || entry.event !== undefined;
}

/** Both directions share one count. */
function unifiedNumbering(): (entry: OperationEntry) => Commands {
  let last = 0;
  return (entry) => {
    last = entry.value ?? last + 1;
    return { requests: { do: entry.do && last, dump: entry.dump && last }, replyCommand: last };
  };
}

/** Requests are counted apart from replies and notifications. */
function directionalNumbering(): (entry: OperationEntry) => Commands {
  let [request, reply] = [0, 0];
  return (entry) => {
    if (isNotification(entry)) return { requests: {}, replyCommand: (reply = entry.value ?? reply + 1) };
    const mode = entry.do ?? entry.dump;
    request = mode?.request?.value ?? request + 1;
    if (mode?.reply) reply = mode.reply.value ?? reply + 1;
    return {
      requests: { do: entry.do && request, dump: entry.dump && (entry.dump.request?.value ?? request) },
      replyCommand: mode?.reply && reply,
    };
  };
}

function readOperations(document: SpecDocument): SpecOperation[] {
  const { list, 'enum-model': model, 'fixed-header': sharedHeader } = document.family.operations;
  const definitions = new Definitions(document);
  const sets = new AttributeSets(document, definitions);
  const written = byName(document, ['operations', 'list'], list);
  const number = model === 'directional' ? directionalNumbering() : unifiedNumbering();
  const noHeader = structOf({});
  const noAttributes = emptySet();

  const layoutOf = (entry: OperationEntry, path: Path): Layout => {
    const { 'attribute-set': set, 'fixed-header': ownHeader } = entry;
    const header = ownHeader ?? sharedHeader;
    const headerPath = [...(ownHeader === undefined ? ['operations'] : path), 'fixed-header'];
    return {
      header: header === undefined ? noHeader : definitions.struct(header, headerPath),
      attributes: set === undefined ? noAttributes : sets.get(set, [...path, 'attribute-set']),
    };
  };

  return [...written.values()].map(({ entry, path }) => {
    const { name, notify = name, flags = [] } = entry;
    const source = written.get(notify);
    if (!source) throw document.fault([...path, 'notify'], unknownName('operation', notify, [...written.keys()]));
    const commands = number(entry);
    const stray = [commands.requests.do, commands.requests.dump, commands.replyCommand].find(
      (command = 0) => command < 0 || command > MAX_COMMAND,
    );
    if (stray !== undefined) throw document.fault(path, `expected a command from 0 to ${MAX_COMMAND}; found ${stray}`);
    return {
      name,
      ...commands,
      ...layoutOf(source.entry, source.path),
      isNotification: isNotification(entry),
      privileged: flags.includes('admin-perm') || flags.includes('uns-admin-perm'),
    };
  });
}

/** Throws a Refusal that names the place of the first fault. */
export function parseSpec(file: string, text: string): Spec {
  const document = readDocument(file, text);
  return { family: document.family.name, operations: readOperations(document) };
}

export function loadSpec(file: string): Spec {
  let text;
  try {
    text = readFileSync(file, 'utf8');
  } catch (cause) {
    throw new Refusal('BAD_SPEC', `${file}: cannot read the spec (${codeOf(cause)})`, { cause });
  }
  return parseSpec(file, text);
}

/** The operations that can be sent. */
export function requestsOf({ operations }: Spec): SpecOperation[] {
  return operations.filter(({ requests }) => (requests.do ?? requests.dump) !== undefined);
}

export function findRequest(spec: Spec, name: string): SpecOperation {
  const requests = requestsOf(spec);
  const found = requests.find((operation) => operation.name === name);
  if (found) return found;
  const names = requests.map((operation) => operation.name);
  const message = spec.operations.some((operation) => operation.name === name && operation.isNotification)
    ? `${name} is a notification, which only the kernel sends; use --subscribe`
    : unknownName(`${spec.family} operation`, name, names);
  throw new Refusal('BAD_REQUEST', message);
}

export function runningFamily(netlink: Netlink, name: string): Family {
  const family = findFamily(netlink, name);
  if (!family)
    throw new Refusal('UNSUPPORTED', `this kernel has no generic netlink family ${name}; is its module loaded?`);
  return family;
}
