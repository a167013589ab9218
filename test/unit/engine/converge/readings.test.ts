/** How much of the machine a run in waves reads, counted at the `Machine` interface. */
import { afterEach, expect, test, vi } from 'vitest';
import { Simulator } from '../../../../src/machine/simulator/simulator.js';
import { SimulatedMachine } from '../../../support/simulated-machine.js';
import { server } from '../../../support/snapshots.js';

afterEach(() => void vi.restoreAllMocks());

/** For an apply and its rollback: the looks at the whole tree, and the readings of one setting of one node. */
async function readingsOn(ports: number): Promise<{ looks: number; readings: number }[]> {
  const names = Array.from({ length: ports }, (_, index) => `eth${index}`);
  const machine = new SimulatedMachine(server(Object.fromEntries(names.map((name) => [name, { up: true }]))));
  const [observe, read] = [vi.spyOn(Simulator.prototype, 'observe'), vi.spyOn(Simulator.prototype, 'read')];
  const count = async (command: string, config?: string) => {
    vi.clearAllMocks();
    const { code, writes, said } = await machine.run(command, config);
    expect([code, writes.length]).toEqual([0, ports]);
    expect(said).toContain(`wave ${ports} of ${ports}`);
    // The free readings of `observe` and `refresh` go through `read` too.
    const readings = read.mock.calls.flatMap(([, request]) => [...request.values()].flat()).length;
    return { looks: observe.mock.calls.length, readings };
  };
  return [await count('apply --max-down 1', 'ports: {"eth*": {rings: {rx: 512}}}'), await count('rollback --force')];
}

test('under --max-down 1, the readings grow with the ports and not with their square', async () => {
  const [few, many] = [await readingsOn(4), await readingsOn(16)];
  for (const [run, { looks, readings }] of many.entries()) {
    expect(looks).toBe(few[run].looks);
    expect(readings / few[run].readings).toBeLessThan(4.5);
  }
});
