/**
 * A kind that the product does not have, after SR-IOV: `kids: 2` gives a port two children, and a new count makes all
 * of them anew. `tags: [7, 8]` gives each a setting of its own. It uses only the contracts and the kit.
 */
import * as z from 'zod/mini';
import { configKey } from '../../../src/config/keys.js';
import { wholeNumber } from '../../../src/config/parse/kit.js';
import { edit, setReading } from '../../../src/model/draft.js';
import { effectsOn } from '../../../src/model/effect.js';
import type { Kind } from '../../../src/model/kind.js';
import type { Reconciler } from '../../../src/model/reconciler.js';
import { readingOf } from '../../../src/model/setting-key.js';
import { type KindName, type Node, nodeAt, nodesOf, type State } from '../../../src/model/state.js';
import { setWant, wantOf } from '../../../src/model/target.js';
import { nameOf } from '../../../src/reconcilers/hardware/topology.js';
import { nodeSetting } from '../../../src/reconcilers/kit/node-setting.js';
import { fromLinks, portSetting, whileUp } from '../../../src/reconcilers/kit/port-setting.js';

/** A real kind adds its name to `Kinds`, which here would change the types of the whole project. */
const KIDS = 'kids' as KindName;

const countKey = configKey('kids', 'How many children the port has.', () => wholeNumber(0, 8));
const tagsKey = configKey('tags', 'The tag of each child.', () => z.array(wholeNumber(0, 99)));

const idsOf = (port: string, count: number) => Array.from({ length: count }, (_, number) => `${port}/kid${number}`);
const portOf = (id: string) => /^(.*)\/kid\d+$/.exec(id)?.[1];
const countOf = (state: State, port: string) => readingOf<number>(state.ports[port], 'kids');
const kidsOf = (state: State, port: string) => nodesOf(state, KIDS).filter(({ id }) => portOf(id) === port);
const kidName = (state: State, id: string) => portOf(id) && id.replace(portOf(id)!, nameOf(state, portOf(id)!));

export const kid: Kind = {
  name: KIDS,
  facts: () => z.object({}),
  parentOf: (_, id) => portOf(id),
  under: kidsOf,
  nameOf: kidName,
  renamed: (node, move) => ({ ...node, id: move(node.id) }),
  claim({ desired, state, target, layout }) {
    for (const { key, settings, places } of desired.ports) {
      const port = Object.values(state.ports).find(({ name }) => name === key);
      const ids = port
        ? idsOf(port.id, wantOf<number>(layout(), 'kids', port.id)?.value ?? countOf(state, port.id)!)
        : [];
      for (const [number, value] of (tagsKey.in(settings) ?? []).slice(0, ids.length).entries())
        setWant(target, 'tag', ids[number], { value, place: places.tags });
    }
  },
};

const count = portSetting<number, number>({
  key: 'kids',
  stages: ['tuning'],
  keys: [countKey],
  wanted: countKey.in,
  schema: () => z.int(),
  reading: fromLinks(() => undefined),
  capture: ({ reading }) => reading,
  describe: String,
  write: () => [],
  fresh: () => 0,

  change(to, { state, port, reading, context }) {
    if (to === reading) return undefined;
    context.preserve([port.cage]);
    const named = (count: number) => idsOf(port.id, count).map((id) => ({ id, name: kidName(state, id) }));
    const effects = [
      ...whileUp(port, 'flaps'),
      ...effectsOn(named(reading), 'destroys'),
      ...effectsOn(named(to), 'creates'),
      ...effectsOn([{ id: port.cage }], 'resets'),
    ];
    return { to, effects };
  },

  predict(to, { state, port }) {
    const table: Record<string, Node> = edit(state, state[KIDS]);
    for (const { id } of kidsOf(state, port.id)) delete table[id];
    for (const id of idsOf(port.id, to)) {
      table[id] = { id, settings: {} };
      setReading(state, table[id], 'tag', 0);
    }
    return to;
  },
});

const tag = nodeSetting<object, number, number>(
  {
    kind: KIDS,
    at: (state, id) => nodeAt(state, KIDS, id) && {},
    about: (state, id) => ({ name: kidName(state, id)!, units: [state.ports[portOf(id)!].cage] }),
    reportUnread: (_, { report }) => report('problem', 'UNREADABLE', 'its tag was not read'),
  },
  {
    key: 'tag',
    stages: ['qos'],
    keys: [tagsKey],
    wanted: () => undefined,
    schema: () => z.int(),
    capture: ({ reading }) => reading,
    change: (to, { reading }) => (to === reading ? undefined : { to }),
    describe: String,
    write: () => [],
    predict: (to) => to,
  },
  { events: () => undefined, read: () => undefined },
);

export const kidSettings: Reconciler<number>[] = [
  { ...count, layout: { of: countOf, remakes: (id, to) => Number(/\d+$/.exec(id)) < to } },
  tag,
];
