/** The snapshot file: all that was observed and recorded. People keep these in Git, so they are checked field by field. */
import * as z from 'zod/mini';
import { Refusal } from '../base/refusal.js';
import { FORMAT_VERSION, parseVersioned } from '../ledger/store/envelope.js';
import { ORIGINALS } from '../model/originals.js';
import { RUNS } from '../model/records.js';
import { BLOWS, NAMED_KINDS, REPLAYED_KINDS } from '../model/stack.js';
import type { State } from '../model/state.js';
import { LOST, lostCageSchema } from '../reconcilers/hardware/lost-cages.js';
import { reconcilers } from '../reconcilers/index.js';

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

let schema: z.ZodMiniType | undefined;

/** `file` is for the message of the `Refusal`. */
export function parseSnapshot(file: string, text: string): Pick<Snapshot, 'state' | 'host'> {
  const refuse = (fault: string): Refusal => new Refusal('BAD_SNAPSHOT', `${file} ${fault}`);
  const parsed = parseVersioned(text);
  if ('fault' in parsed) throw refuse(parsed.fault);
  if (parsed.fields.kind !== 'snapshot') throw refuse('is not a snapshot; make one with `portstate snapshot`');
  const checked = (schema ??= observedSchema()).safeParse(parsed.fields.state);
  if (!checked.success) {
    throw refuse(`is damaged at ${['state', ...(checked.error.issues[0]?.path ?? [])].join('.')}; take a new snapshot`);
  }
  const state = checked.data as State;
  const stray =
    Object.entries(state.ports).find(([id, port]) => port.id !== id || !state.cages[port.cage]) ??
    Object.entries(state.cages).find(
      ([id, cage]) => cage.id !== id || (cage.panel && !state.devices[cage.panel.device]),
    );
  if (stray) throw refuse(`is damaged: ${stray[0]} does not fit the rest; take a new snapshot`);
  const { host } = parsed.fields;
  return { state, ...(typeof host === 'string' && { host }) };
}

function observedSchema(): z.ZodMiniType {
  const [text, whole, yesNo] = [z.string(), z.int(), z.boolean()];
  const [texts, textMap] = [z.array(text), z.record(text, text)];
  const ofReconcilers = (part: 'port' | 'cage' | 'device' | 'record'): Record<string, z.ZodMiniType> =>
    Object.fromEntries(
      reconcilers.flatMap(({ key, schemas }) => {
        const own = schemas[part]?.();
        return own ? [[key, z.optional(part === 'record' ? z.record(text, own) : own)]] : [];
      }),
    );
  const original = z.object({
    setting: z.enum(reconcilers.map(({ key }) => key)),
    subject: text,
    value: z.optional(z.unknown()),
  });
  const subjects = (part: 'port' | 'cage' | 'device', shape: Record<string, z.ZodMiniType>): z.ZodMiniType =>
    z.record(
      text,
      z.object({ id: text, settings: z.object(ofReconcilers(part)), unreadable: z.optional(textMap), ...shape }),
    );
  return z.object({
    bootId: text,
    kernelRelease: text,
    kernelLacks: texts,
    devices: subjects('device', {
      driver: text,
      serial: z.optional(text),
      infoError: z.optional(text),
      versions: z.object({ fixed: textMap, running: textMap, stored: textMap }),
      reloads: z.record(text, whole),
      reloadFailed: yesNo,
      representors: z.optional(texts),
      namePrefixes: texts,
    }),
    cages: subjects('cage', {
      panel: z.optional(
        z.object({
          device: text,
          label: text,
          lineCard: z.optional(whole),
          number: whole,
          index: whole,
          lanes: whole,
          splittable: yesNo,
        }),
      ),
      split: whole.check(z.gte(0), z.lte(64)),
      removedBy: z.optional(text),
      elsewhere: z.optional(texts),
    }),
    ports: subjects('port', {
      cage: text,
      subport: z.optional(whole),
      name: text,
      altnames: texts,
      ifindex: whole,
      lanes: z.optional(whole),
      kind: z.optional(text),
      hardware: z.optional(z.partial(z.object({ parent: text, permanentAddress: text, address: text }))),
      driver: z.optional(text),
      bus: z.optional(text),
      isVf: z.optional(yesNo),
      conduit: z.optional(text),
      userPorts: z.optional(texts),
      carrier: yesNo,
      carrierUps: whole,
      downReason: z.optional(text),
      usage: z.object({ master: z.optional(text), uppers: texts, addresses: texts, routes: z.optional(texts) }),
    }),
    stacked: z.array(
      z.object({
        ifindex: whole,
        name: text,
        kind: text,
        mtu: whole,
        address: z.optional(text),
        uppers: z.optional(texts),
      }),
    ),
    stack: z.optional(stackSchema()),
    images: z.object({}),
    records: z.object({
      ...ofReconcilers('record'),
      [ORIGINALS]: z.optional(z.record(text, original)),
      [RUNS]: z.optional(z.object({ host: z.optional(text) })),
      [LOST]: z.optional(z.record(text, lostCageSchema())),
    }),
  });
}

/** As much of a stack as a plan needs. */
function stackSchema(): z.ZodMiniType {
  const [text, whole, yesNo, blow] = [z.string(), z.int(), z.boolean(), z.enum(BLOWS)];
  const link = z.object({
    ...{ ifindex: whole, name: text, kind: z.optional(text), mtu: whole, up: yesNo, carrier: yesNo },
    ...{ lower: z.optional(whole), master: z.optional(whole), litMembers: z.optional(z.array(whole)) },
    port: z.optional(z.object({ id: text, cage: text, split: whole })),
    vlan: z.optional(z.object({})),
    takesActiveMac: z.optional(yesNo),
  });
  const entry = z.object({
    ...{ kind: z.enum([...REPLAYED_KINDS, ...NAMED_KINDS]), text, on: z.array(whole), lostBy: blow },
    ...{ minMtu: z.optional(whole), noUndo: z.optional(yesNo) },
    source: z.optional(z.object({ ifindex: whole, lostBy: blow })),
    deadHops: z.optional(
      z.array(z.object({ ifindex: whole, on: z.optional(text), text, unaddressed: z.optional(yesNo) })),
    ),
  });
  return z.object({ links: z.array(link), entries: z.array(entry) });
}
