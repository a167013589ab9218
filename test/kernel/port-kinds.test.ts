/** Ports of the real mlxsw that cannot do what the others can. */
import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { arrange, run } from './firmware-support.js';

const lab = useLab();

test('pause on a port with PFC is refused before any write, also from a snapshot', async () => {
  await lab.resetSwitch();
  await arrange(lab, 'dcb pfc set dev swp2 prio-pfc 3:on 5:on');
  const config = 'ports: { swp1-2: { mtu: 9000, admin: up, pause: { rx: on } } }';
  const refusal = 'swp2: pause cannot be changed while priority flow control (PFC) is on, as it is for priority 3, 5';
  expect((await run(lab, 1, 'apply', config)).text).toContain(refusal);
  expect(await lab.requests()).toEqual([]);
  const snapshot = await lab.write('snapshot.json', (await run(lab, 0, 'snapshot')).stdout);
  expect((await run(lab, 1, `plan --simulate ${snapshot} --state-dir simulated`, config)).text).toContain(refusal);
  await run(lab, 0, 'apply', 'ports: { swp2: { pause: { rx: off, tx: off } } }');

  await run(lab, 4, 'apply --keep-going', config);
  expect((await lab.ports()).p2).toMatchObject({ admin: 'up', mtu: '9000' });
  await lab.sh('dcb pfc set dev swp2 prio-pfc all:off');
  await run(lab, 0, 'apply', config);
  expect(await lab.sh('ethtool -a swp2')).toMatch(/RX:\s+on/);
});

test('a twisted-pair port is not taken for an empty cage', async () => {
  await lab.resetSwitch('sn2700', 'rj45=3');
  await arrange(lab, 'ip link set swp3 up');
  for (const [code, command] of [
    [0, 'module show swp3'],
    [0, 'show swp3'],
    [1, 'module eeprom swp3'],
    [1, 'module reset --force swp3'],
  ] as const) {
    const { text } = await run(lab, code, command);
    expect(text, command).toContain('it is a twisted-pair port');
    expect(text, command).not.toContain('empty');
  }
  expect((await run(lab, 0, 'module show')).stdout).toMatch(/^swp3 +twisted pair\nswp4 .*empty$/m);
  expect(await lab.requests()).toEqual([]);
});
