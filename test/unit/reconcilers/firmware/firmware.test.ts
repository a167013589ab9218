import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildModel } from '../../../../src/machine/simulator/models.js';
import { toSnapshot } from '../../../../src/machine/snapshot.js';
import { progressReporter } from '../../../../src/cli/log/progress.js';
import { styleFor } from '../../../../src/cli/text/style.js';
import type { Session } from '../../../../src/cli/kit/session.js';
import { TerminalLog } from '../../../../src/cli/log/terminal-log.js';
import type { State } from '../../../../src/model/state.js';
import type { Operation } from '../../../../src/model/operation.js';
import { sameVersion } from '../../../../src/reconcilers/firmware/firmware-image.js';
import { runCli, tempFolder } from '../../../support/index.js';

test.each([
  ['13.1910.622', '13.1910.0622', true],
  ['0x8001C97A', '0x8001c97a', true],
  ['0x00001f', '0x1f', true],
  ['2.0', '2.00', true],
  ['2.10', '2.1', false],
  ['2.1', '2.1.0', false],
  ['0x10', '16', false],
])('versions %s and %s are the same: %s', (a, b, same) => {
  expect(sameVersion(a, b)).toBe(same);
});

/** Applies configs to one simulated machine, and gives each result as JSON. */
function simulate(machine: string | State) {
  const folder = tempFolder();
  const name = typeof machine === 'string' ? machine : join(folder, 'snapshot.json');
  if (typeof machine !== 'string') writeFileSync(name, JSON.stringify(toSnapshot(machine)));
  const flags = ['--json', '--simulate', name, '--state-dir', join(folder, 'state')];
  return async (config: string) => (await runCli(['apply', ...flags], { config })).json;
}

const changes = ({ applied }: { applied: { name: string; setting: string; to: string }[] }): string[] =>
  applied.map(({ name, setting, to }) => `${name} ${setting} ${to}`);

describe('on the simulator', () => {
  const entry = 'firmware: { version: 13.2010.3146, file: not/at-hand.mfa2 }';

  test('an image that is not at hand is a note, and is flashed once and activated', async () => {
    const apply = simulate('leaf100');
    await apply('ports: { swp1: { mtu: 9000 } }');
    const flashed = await apply(`devices: { "*": { ${entry} } }`);
    expect(flashed.outcome).toBe('pending');
    expect(flashed.notes).toContainEqual(expect.objectContaining({ code: 'IMAGE_NOT_CHECKED' }));
    const reloading = `devices: { "*": { ${entry}, activate: reload } }`;
    expect(changes(await apply(reloading))).toEqual(['platform/leaf100.0 reload fw_activate', 'swp1 mtu 9000']);
    expect((await apply(reloading)).outcome).toBe('unchanged');
  });

  test('optics are flashed once, and cables and empty cages are passed over', async () => {
    const apply = simulate('spine400');
    const config = 'ports: { swp27-32: { module: { firmware: { version: 2.10, file: not/at-hand.bin } } } }';
    expect(changes(await apply(config))).toEqual([27, 29, 30, 31].map((cage) => `swp${cage} module.firmware 2.10`));
    expect((await apply(config)).outcome).toBe('unchanged');
  });
});

describe('cards with several PCI functions', () => {
  /** Two ice cards, each with two functions of one port. */
  function twoCards(): State {
    const state: State = { ...buildModel('leaf100', 2).state, devices: {}, cages: {}, ports: {} };
    const [template] = Object.values(buildModel('leaf100', 2).state.ports);
    for (const [card, number] of [
      [3, 0],
      [3, 1],
      [4, 0],
      [4, 1],
    ] as const) {
      const [device, label] = [`pci/0000:0${card}:00.${number}`, `p${number}`];
      const [id, name] = [`${device}/${label}`, `ens${card}f${number}`];
      const bundle = { 'fw.bundle_id': '0x80000001' };
      state.devices[device] = {
        id: device,
        driver: 'ice',
        serial: `card-${card}`,
        versions: { fixed: {}, running: bundle, stored: bundle },
        reloads: { fw_activate: 0 },
        reloadFailed: false,
        namePrefixes: [],
        settings: {},
      };
      state.cages[id] = {
        id,
        split: 1,
        settings: {},
        panel: { device, label, number, index: 0, lanes: 8, splittable: number === 0 },
      };
      if (template) state.ports[id] = { ...template, id, cage: id, name, ifindex: 10 * card + number };
    }
    return state;
  }
  const entry = (version: string): string => `firmware: { version: ${version}, file: not/at-hand.bin }`;

  test('a glob flashes and activates each card once', async () => {
    const apply = simulate(twoCards());
    const config = `devices: { pci/*: { ${entry('0x80000002')}, activate: reload } }`;
    expect(changes(await apply(config)).sort()).toEqual([
      'pci/0000:03:00.0 firmware 0x80000002',
      'pci/0000:03:00.0 reload fw_activate',
      'pci/0000:04:00.0 firmware 0x80000002',
      'pci/0000:04:00.0 reload fw_activate',
    ]);
    expect((await apply(config)).outcome).toBe('unchanged');
  });

  test('two versions for one card are refused', async () => {
    const config = `devices: { "*:03:00.0": { ${entry('0x2')} }, "*:03:00.1": { ${entry('0x3')} } }`;
    expect(await simulate(twoCards())(config)).toMatchObject({
      outcome: 'refused',
      problems: [{ code: 'SHARED_FLASH' }],
    });
  });

  test('a split counts the ports of all its functions', async () => {
    const apply = simulate(twoCards());
    expect((await apply('ports: { ens3f0: { split: 2 } }')).outcome).toBe('unchanged');
    expect((await apply('ports: { ens3f1: { split: 4 } }')).problems[0].message).toContain('put it under ens3f0');
    expect(changes(await apply('ports: { ens3f0: { split: 4 } }'))).toEqual(['ens3f0 split 4']);
  });
});

test('flashes that run side by side share a bar, cut to the terminal', () => {
  const lines: string[] = [];
  const stderr = { isTTY: true, columns: 42, write: (line: string) => lines.push(line) };
  const terminal = new TerminalLog(stderr, { ...styleFor(stderr, {}), clearLine: '' }, 'info');
  const report = progressReporter({ terminal } as Session);
  for (const [name, done] of [
    ['swp1', 20],
    ['swp1', 20],
    ['swp2', 80],
  ] as const)
    report({ name, subject: name } as Operation, { message: 'Downloading', done, total: 100 });
  expect(lines).toEqual(['[####................] swp1: Downloading ', '[##########..........] swp1 20%, swp2 80%']);
});
