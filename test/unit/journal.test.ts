/** What a run that died at any moment would find in its state folder. */
import { expect, test, vi } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { applyConfig } from '../../src/engine/apply.js';
import { openHost } from '../../src/engine/host.js';
import { recall } from '../../src/engine/memory.js';
import { tempFolder } from '../support/temp-folder.js';

test('the journal is up to date whenever the run writes, reads or waits', async () => {
  const config = 'ports: {swp1-2: {split: 2}, swp3-20: {speed: 25G, mtu: 9000, admin: up}}';
  const host = await openHost({ simulate: 'leaf100', stateDir: tempFolder() });
  const { backend } = host;
  const [write, observe] = [backend.write.bind(backend), backend.observe.bind(backend)];
  const statuses = () => recall(host, true).journal?.attempts.map(({ status }) => status);
  const [seen, expected]: unknown[][] = [[], []];
  let sent = 0;
  const look = (...underWay: string[]) => {
    const found = statuses();
    if (!found) return;
    seen.push(found);
    expected.push([...Array(sent).fill('done'), ...underWay]);
  };
  vi.spyOn(backend, 'observe').mockImplementation((scope) => (look(), observe(scope)));
  vi.spyOn(backend, 'write').mockImplementation((...args) => (look('started'), sent++, write(...args)));
  let turn = setImmediate(function lookAgain() {
    look();
    turn = setImmediate(lookAgain);
  });

  const result = await applyConfig(host, parseConfig([{ file: 'a.yaml', content: Buffer.from(config) }]));
  clearImmediate(turn);
  expect([result.outcome, sent]).toEqual(['changed', 56]);
  expect(seen.length).toBeGreaterThan(sent);
  expect(seen).toEqual(expected);
});
