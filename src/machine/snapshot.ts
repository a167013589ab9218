/** The snapshot file: all that was observed and recorded. People keep these in Git, so they are checked field by field. */
import * as z from 'zod/mini';
import { FORMAT_VERSION, mapValues, parseVersioned, Refusal } from '../base/index.js';
import { LOST, nodesOf, ORIGINALS, plannedStack, RUNS, stackedLink } from '../model/index.js';
import type { Kind, Node, Reconciler, State } from '../model/index.js';
import { lostCage } from '../reconcilers/hardware/lost-cages.js';
import { kinds, reconcilers } from '../reconcilers/index.js';
import { isUnit, mapTables, rootOf } from '../tree/tree.js';

export interface Snapshot {
  format_version: number;
  kind: 'snapshot';
  /** The name that the machine goes by in `hosts`. */
  host?: string;
  state: State;
}

export function toSnapshot(state: State, host?: string): Snapshot {
  return { format_version: FORMAT_VERSION, kind: 'snapshot', host, state };
}

/** Those of format 1, whose tables every snapshot has. */
const FIRST_KINDS = ['devices', 'cages', 'ports'];

let schema: z.ZodMiniType | undefined;

/** `file` is for the message of the `Refusal`. */
export function parseSnapshot(file: string, text: string): Pick<Snapshot, 'state' | 'host'> {
  const refuse = (fault: string): Refusal => new Refusal('BAD_SNAPSHOT', `${file} ${fault}`);
  const parsed = parseVersioned(text);
  if ('fault' in parsed) throw refuse(parsed.fault);
  if (parsed.fields.kind !== 'snapshot') throw refuse('is not a snapshot; make one with `portstate snapshot`');
  const checked = (schema ??= stateSchema()).safeParse(parsed.fields.state);
  if (!checked.success) {
    throw refuse(`is damaged at ${['state', ...(checked.error.issues[0]?.path ?? [])].join('.')}; take a new snapshot`);
  }
  const state = withErrnos(checked.data as State);
  const isStray = ([id, node]: [string, Node]): boolean => node.id !== id || !isUnit(state, rootOf(state, id));
  const bottomUp = kinds.toReversed().flatMap(({ name }) => Object.entries<Node>(state[name]));
  const [stray] = bottomUp.find(isStray) ?? [];
  if (stray !== undefined) throw refuse(`is damaged: ${stray} does not fit the rest; take a new snapshot`);
  const { host } = parsed.fields;
  return { state, ...(typeof host === 'string' && { host }) };
}

function stateSchema(): z.ZodMiniType {
  const text = z.string();
  const byKey = (schemaOf: (reconciler: Reconciler) => z.ZodMiniType | undefined): Record<string, z.ZodMiniType> =>
    Object.fromEntries(
      reconcilers.flatMap((each) => [schemaOf(each) ?? []].flat().map((own) => [each.key, z.optional(own)])),
    );
  const tableOf = ({ name, facts }: Kind): z.ZodMiniType => {
    const settings = z.object(byKey(({ reading }) => reading?.schemas[name]?.()));
    const errors = z.optional(z.record(text, text));
    return z.record(text, z.object({ id: text, settings, unreadable: errors, errnos: errors, ...facts().shape }));
  };
  const setting = z.enum(reconcilers.map(({ key }) => key));
  const original = z.object({ setting, subject: text, value: z.optional(z.unknown()) });
  return z.object({
    bootId: text,
    kernelRelease: text,
    kernelLacks: z.array(text),
    ...Object.fromEntries(
      kinds.map((kind) => [kind.name, FIRST_KINDS.includes(kind.name) ? tableOf(kind) : z.optional(tableOf(kind))]),
    ),
    stacked: z.array(stackedLink()),
    stack: z.optional(plannedStack()),
    images: z.object({}),
    records: z.object({
      ...byKey(({ record }) => record && z.record(text, record.schema())),
      [ORIGINALS]: z.optional(z.record(text, original)),
      [RUNS]: z.optional(z.object({ host: z.optional(text) })),
      [LOST]: z.optional(z.record(text, lostCage())),
    }),
  });
}

/** Formats 1 and 2 have the code of an error only in its message. A file that is older than a kind lacks its table. */
export function withErrnos(state: State): State {
  const errnoIn = (message: string): string | undefined => /\((E\w+)[,)][^(]*$/.exec(message)?.[1];
  const upgraded = (node: Node): Node =>
    node.unreadable && !node.errnos ? { ...node, errnos: mapValues(node.unreadable, errnoIn) } : node;
  return { ...state, ...mapTables(({ name }) => (name in state ? nodesOf(state, name).map(upgraded) : [])) };
}
