import { describe, expect, test } from 'vitest';
import { KERNELS, useLab } from '../support/index.js';
import { setTwins, sizesOf } from '../support/link-sizes.js';

describe.each(KERNELS)('the queue length and offload sizes on Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test('are set on new subports, and put back by the rollback of the split', async () => {
    await lab.resetSwitch('sn2700');
    await lab.sh('ip link set swp1 txqueuelen 77 gso_max_size 30000 gro_max_size 40000');
    if (kernel !== '6.1') await setTwins(lab, 'swp1', 65536, 100000);
    const before = await sizesOf(lab, 'swp1');
    const config = 'ports: { swp1: { split: 2, txqueuelen: 5000, gso-max-size: 32768 } }';
    expect((await lab.portstate(['apply'], { config })).code).toBe(0);
    const gso4 = kernel === '6.1' ? undefined : 32768;
    expect(await sizesOf(lab, 'swp1s1')).toMatchObject({ queue: 5000, gso: 32768, gso4, gro: 65536 });

    const twin = await lab.portstate(['plan', '--json'], { config: 'ports: { swp2: { gro-ipv4-max-size: 9000 } }' });
    expect(twin.json.problems.map(({ code }) => code)).toEqual(kernel === '6.1' ? ['KERNEL_TOO_OLD'] : []);

    const { code, json } = await lab.portstate(['rollback', '--force', '--json']);
    expect([code, await sizesOf(lab, 'swp1')]).toEqual([0, before]);
    expect(json.undone.filter(({ setting, to }) => `${setting} ${to}`.includes('txqueuelen'))).toHaveLength(1);
  });
});
