/** State folders that each format's release wrote on a real kernel, opened on ports as that run left them. */
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import { inBoot, mtus, SWAP_NAMES } from './identity-support.js';

const SAMPLES = resolve('test/unit/ledger/samples');
const THEIR_BOOT = '00000000-0000-4000-8000-000000000000';
const box = useNamespace();

describe.each(readdirSync(SAMPLES).filter(Number))('format %s', (version) => {
  async function restore(sample: string) {
    await box.reset();
    await box.write('config.yaml', 'ports: { tap0: { mtu: 1500 } }');
    // The namespace that wrote the sample has ended. This one stands in for it.
    await box.sh(`
      mkdir -p ${box.stateDir}; cp -r ${SAMPLES}/${version}/kernel/${sample}/* ${box.stateDir}
      rm -f ${box.stateDir}/namespace.json
      ip link add eth0 index 101 mtu 3000 type veth peer eth1 index 102 mtu 9000
      ip tuntap add tap0 mode tap`);
  }
  const run = async (args: string) =>
    JSON.parse((await box.trySh(`${inBoot(THEIR_BOOT)} $PORTSTATE ${args} --json`)).stdout);

  test('the window is still open, and the undo point and the records follow their port', async () => {
    await restore('unconfirmed');
    await box.sh(SWAP_NAMES);
    expect((await run('apply config.yaml')).problems).toMatchObject([{ code: 'UNCONFIRMED' }]);
    expect((await run('rollback')).outcome).toBe('changed');
    expect(await mtus(box)).toEqual({ eth0: 9000, eth1: 2000 });
    await run('apply --prune config.yaml');
    expect(await mtus(box)).toEqual({ eth0: 9000, eth1: 1400 });
  });

  test('the journal and its log are undone', async () => {
    await restore('killed');
    await box.sh(SWAP_NAMES);
    expect((await run('rollback')).outcome).toBe('changed');
    expect(await box.links()).toMatchObject({
      eth0: { mtu: 9000, flags: expect.arrayContaining(['UP']) },
      eth1: { mtu: 1400 },
    });
  });

  test('a namespace with other ports leaves the files to the one that they are about', async () => {
    await restore('killed');
    await box.write('other.yaml', 'ports: { eth0: { mtu: 2000 } }');
    await box.sh(`${inBoot(THEIR_BOOT)} unshare --net sh -ec '
      ip tuntap add eth0 mode tap; $PORTSTATE apply other.yaml; $PORTSTATE rollback --force'`);
    await run('rollback');
    expect(await mtus(box)).toEqual({ eth0: 1400, eth1: 9000 });
  });
});
