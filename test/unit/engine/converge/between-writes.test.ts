/** What a run leaves behind if it dies or is interrupted between two writes. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { readStoredState } from '../../../../src/ledger/stored-state.js';
import { parseConfig } from '../../../../src/reconcilers/config.js';
import { applyConfig } from '../../../../src/runs/apply/apply.js';
import { openSite } from '../../../../src/runs/open-site.js';
import { tempFolder } from '../../../support/temp-folder.js';

const configOf = (text: string) => parseConfig([{ file: 'a.yaml', content: Buffer.from(text) }]);

test('the journal is up to date whenever the run writes, reads or waits', async () => {
  const config = 'ports: {swp1-2: {split: 2}, swp3-20: {speed: 25G, mtu: 9000, admin: up}}';
  const site = await openSite({ simulate: 'leaf100', stateDir: tempFolder() });
  const { machine } = site;
  const [write, observe] = [machine.write.bind(machine), machine.observe.bind(machine)];
  const statuses = () => readStoredState(site, true).head.open?.attempts.map(({ status }) => status);
  const [seen, expected]: unknown[][] = [[], []];
  let sent = 0;
  const look = (...underWay: string[]) => {
    const found = statuses();
    if (!found) return;
    seen.push(found);
    expected.push([...Array(sent).fill('done'), ...underWay]);
  };
  vi.spyOn(machine, 'observe').mockImplementation((scope) => (look(), observe(scope)));
  vi.spyOn(machine, 'write').mockImplementation((...args) => (look('started'), sent++, write(...args)));
  let turn = setImmediate(function lookAgain() {
    look();
    turn = setImmediate(lookAgain);
  });

  const result = await applyConfig(site, configOf(config));
  clearImmediate(turn);
  expect([result.outcome, sent]).toEqual(['changed', 56]);
  expect(seen.length).toBeGreaterThan(sent);
  expect(seen).toEqual(expected);
});

test.each([
  ['has a record', 'speed: 25G'],
  ['takes a port down', 'admin: down'],
  ['destroys a netdev', 'split: 2'],
])('a write that %s is journaled as done at once', async (_, keys) => {
  const site = await openSite({ simulate: 'leaf100', stateDir: tempFolder() });
  await applyConfig(site, configOf('ports: {swp1: {admin: up}}'));
  const statuses: unknown[] = [];
  vi.spyOn(site.log, 'info').mockImplementation(() =>
    statuses.push(readStoredState(site, true).head.open?.attempts[0]?.status),
  );
  await applyConfig(site, configOf(`ports: {swp1: {${keys}}}`));
  expect(statuses).toEqual(['done']);
});

test.each(['speed: 25G', 'admin: down', 'split: 2'])('a signal during a write stops the next "%s"', async (keys) => {
  const site = await openSite({ simulate: 'leaf100', stateDir: tempFolder() });
  await applyConfig(site, configOf('ports: {swp1-8: {admin: up}}'));
  const [controller, write] = [new AbortController(), site.machine.write.bind(site.machine)];
  const subjects = new Set<string>();
  vi.spyOn(site.machine, 'write').mockImplementation((operation, ...rest) => {
    // As a signal is, it is heard at the next turn of the event loop.
    setImmediate(() => controller.abort('SIGINT'));
    subjects.add(operation.units.join());
    return write(operation, ...rest);
  });
  // However quick the writes are.
  const clock = vi.spyOn(process, 'uptime').mockReturnValue(1);
  onTestFinished(() => clock.mockRestore());
  const { outcome } = await applyConfig(site, configOf(`ports: {swp1-8: {${keys}}}`), { signal: controller.signal });
  expect([outcome, subjects.size]).toEqual(['rolled-back', 1]);
});
