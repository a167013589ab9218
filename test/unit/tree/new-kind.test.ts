/** A new kind needs no case in the engine: the product is bundled with a made-up one added to its two lists. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { COMMONJS_BUNDLE } from '../../../scripts/bundle.mjs';
import type { Fault, SimulatedMachine } from '../../support/simulated-machine.js';
import { type Json, portNamed, server, smallSwitch } from '../../support/snapshots.js';
import { tempFolder } from '../../support/temp-folder.js';
import { undoPointIn } from '../../support/undo-point.js';

let Machine: typeof SimulatedMachine;

const withKids: Plugin = {
  name: 'with kids',
  setup(bundler) {
    const kind = JSON.stringify(fileURLToPath(new URL('made-up-kind.ts', import.meta.url)));
    bundler.onLoad({ filter: /src\/reconcilers\/index\.ts$/ }, ({ path }) => ({
      loader: 'ts',
      contents: `import { kid, kidSettings } from ${kind};${readFileSync(path, 'utf8')}`
        .replace(/(const kinds\b.*?= \[.*?),?\s*\];/s, '$1, kid];')
        .replace(/(const reconcilers\b.*?= \[)/s, '$1...kidSettings,'),
    }));
    // The test support asks vitest for one folder, and a bundle cannot load vitest.
    bundler.onResolve({ filter: /^vitest$/ }, ({ path }) => ({ path, namespace: 'stub' }));
    bundler.onLoad({ filter: /^vitest$/, namespace: 'stub' }, () => ({
      contents: `export const inject = () => ${JSON.stringify(inject('runFolder'))};`,
    }));
  },
};

beforeAll(async () => {
  const outfile = join(tempFolder(), 'with-kids.cjs');
  await build({ ...COMMONJS_BUNDLE, entryPoints: ['test/support/simulated-machine.ts'], outfile, plugins: [withKids] });
  Machine = createRequire(import.meta.url)(outfile).SimulatedMachine;
});

const NAMES = ['swp1', 'swp2', 'swp3'];

describe.each([
  ['a card', () => server({ swp1: {}, swp2: {}, swp3: {} })],
  ['a switch', () => smallSwitch('leaf100')],
])('on %s', (_, snapshotOf) => {
  /** Three lit ports without children, from a snapshot of a release that did not know the kind. */
  function start(snapshot: Json = snapshotOf()) {
    for (const name of NAMES) {
      const port = Object.assign(portNamed(snapshot, name), { carrier: true });
      port.settings = { kids: 0, ...port.settings, admin: 'up' };
    }
    const machine = new Machine(snapshot);
    const ends = async (code: number | 'killed', command: string, ports?: string, ...faults: Fault[]) => {
      const run = await machine.run(command, ports && `ports: {${ports}}`, ...faults);
      expect(run.killed ? 'killed' : run.code, `${run.said}\n${run.writes.join('\n')}`).toBe(code);
      return run;
    };
    const writes = async (command: string, ports?: string) => (await ends(0, command, ports)).writes;
    const tags = async () =>
      Object.values<Json>((await machine.snapshot()).state.kids).map(({ settings }) => settings.tag);
    return { machine, ends, writes, tags };
  }

  test('children are planned, made, set and rolled back', async () => {
    const { ends, writes, tags } = start();
    const ports = 'swp1: {kids: 2, tags: [7, 8]}';
    const { operations } = (await ends(0, 'plan --json', ports)).json;
    expect(operations[0]).toMatchObject({ setting: 'kids', flaps: true, creates: ['swp1/kid0', 'swp1/kid1'] });
    expect(await writes('apply', ports)).toEqual(['swp1 kids 2', 'swp1/kid0 tag 7', 'swp1/kid1 tag 8']);
    expect(await writes('apply', ports)).toEqual([]);
    expect(await writes('apply', 'swp1: {tags: [7, 9]}')).toEqual(['swp1/kid1 tag 9']);
    expect(await writes('rollback')).toEqual(['swp1/kid1 tag 8']);
    expect(await tags()).toEqual([7, 8]);
  });

  test('those that a new count makes again get their settings back, and so do all after its rollback', async () => {
    const { writes, tags } = start();
    await writes('apply', 'swp1: {kids: 3, tags: [7, 8, 9]}');
    expect(await writes('apply', 'swp1: {kids: 2, tags: [5]}')).toEqual([
      'swp1 kids 2',
      'swp1/kid0 tag 5',
      'swp1/kid1 tag 8',
    ]);
    await writes('rollback');
    expect(await tags()).toEqual([7, 8, 9]);
  });

  test('a failed run, a killed run and several runs are undone', async () => {
    const { ends, writes, tags } = start();
    await writes('apply', 'swp1: {kids: 2, tags: [7, 8]}');
    await ends(1, 'apply', 'swp1: {kids: 3, tags: [1, 2, 3]}', { does: 'fail', on: /tag 3/ });
    expect(await tags()).toEqual([7, 8]);
    await ends('killed', 'apply', 'swp1: {kids: 1}', { does: 'die after', on: /kids/ });
    await writes('rollback');
    expect(await tags()).toEqual([7, 8]);
    await ends('killed', 'apply', 'swp1: {kids: 3}', { does: 'die after', on: /kids/ });
    await writes('apply', 'swp1: {kids: 3}');
    expect(await tags()).toEqual([7, 8, 0]);
    const last = (await ends(0, 'history --json')).json.runs[0].number;
    await writes('apply', 'swp1: {tags: [4]}');
    await writes('apply', 'swp1: {kids: 0}');
    await writes(`rollback --to ${last}`);
    expect(await tags()).toEqual([7, 8, 0]);
  });

  test("a prune returns a child's setting, and the count together with the other settings of its port", async () => {
    const { writes, tags } = start();
    await writes('apply', 'swp1: {kids: 2, tags: [7, 8], mtu: 9000}');
    expect(await writes('apply --prune', 'swp1: {kids: 2, tags: [7], mtu: 9000}')).toEqual(['swp1/kid1 tag 0']);
    expect(await writes('apply --prune', 'swp2: {admin: up}')).toEqual(['swp1 kids 0', 'swp1 mtu 1500']);
    expect(await tags()).toEqual([]);
  });

  test('a wave holds a port with its children, and a port that is shut for good goes last', async () => {
    const { writes } = start();
    const ports = 'swp1: {admin: down}, swp2: {kids: 1, tags: [2]}, swp3: {kids: 1, tags: [3]}';
    expect(await writes('apply --max-down 1', ports)).toEqual([
      ...['swp2 kids 1', 'swp2/kid0 tag 2', 'swp3 kids 1', 'swp3/kid0 tag 3'],
      'swp1 admin down',
    ]);
    const next = 'swp2: {admin: down}, swp3: {kids: 2}';
    expect(await writes('apply --max-down 1', next)).toEqual(['swp3 kids 2', 'swp3/kid0 tag 3', 'swp2 admin down']);
  });

  test('a snapshot holds them, and an undo point only those that its run can reach', async () => {
    const first = start();
    await first.writes('apply', 'swp1: {kids: 1, tags: [7]}, swp2: {kids: 1, tags: [8]}');
    const { machine, writes, tags } = start(await first.machine.snapshot());
    expect(await tags()).toEqual([7, 8]);
    await writes('apply', 'swp2: {tags: [9]}');
    const stored = readFileSync(undoPointIn(join(machine.folder, 'state')), 'utf8');
    expect(stored).toMatch(/p2\/kid0/);
    expect(stored).not.toMatch(/p[13]\b/);
  });
});
