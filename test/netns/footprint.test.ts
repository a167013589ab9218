/** What a run stores and reads follows what it writes to, and not the size of the machine. */
import { beforeEach, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import type { Traffic } from './footprint-agent.js';

const box = useNamespace();
const AGENT = new URL('footprint-agent.ts', import.meta.url);
const forEach = (count: number, lines: string) =>
  box.sh(`for i in {1..${count}}; do printf "${lines}\\n"; done | ip -batch -`);

beforeEach(() => box.reset());

test('what a run stores does not grow with the interfaces that it leaves alone', async () => {
  await box.taps(1);
  await forEach(250, 'link add v$i group 7 type veth peer name w$i');
  for (const mtu of [2000, 3000, 4000])
    expect((await box.portstate(['apply'], { config: `ports: {tap0: {mtu: ${mtu}}}` })).code).toBe(0);
  const bytes = parseInt(await box.sh(`du -sb ${box.stateDir}`));
  expect((await box.portstate(['rollback'])).code).toBe(0);
  // One request for all of them is much quicker than the reset.
  await box.sh('ip link del group 7');
  expect(bytes).toBeLessThan(100_000);
  expect((await box.links()).tap0.mtu).toBe(3000);
});

async function trafficOn(ports: number): Promise<Traffic> {
  await box.reset();
  await forEach(ports, 'link add v$i type veth peer name w$i\\nlink set v$i up\\nlink set w$i up');
  await box.waitForCarrier(`v${ports}`);
  const file = await box.write('config.yaml', `ports: {v1-${ports}: {admin: down}}`);
  const traffic = await box.run<Traffic>(AGENT, 'counted', [
    'apply',
    file,
    '--max-down',
    '1',
    '--state-dir',
    box.stateDir,
  ]);
  expect(traffic.code, traffic.said).toBe(0);
  expect(traffic.said).toContain(`in ${ports} waves`);
  return traffic;
}

test('a run in waves makes no more dumps for more ports, and its requests grow with the ports', async () => {
  const [few, many] = [await trafficOn(6), await trafficOn(18)];
  expect(many.dumps).toBeLessThanOrEqual(few.dumps);
  expect(many.requests / few.requests).toBeLessThan(3.5);
});
