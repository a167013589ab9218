import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import {
  arrange,
  CUSTOM_PATH,
  devices,
  expectNoWrites,
  firmware,
  MODEL,
  NEW,
  run,
  start,
  writes,
} from './firmware-support.js';

const optics = (ports: string, entry = 'version: 2.10, file: optic.bin'): string =>
  `ports:\n  ${ports}:\n    module:\n      firmware: { ${entry} }\n`;

describe('Linux 6.12', () => {
  const lab = useLab();
  const versions = async (...labels: string[]) => {
    const ports = await lab.ports();
    return labels.map((label) => ports[label]?.module);
  };

  test('four optics are flashed side by side, and their ports end as they began', async () => {
    await start(lab, 'model=sn4700 cages=6');
    await arrange(
      lab,
      `devlink port split swp1 count 4; ip link set swp1s1 name server mtu 9000 up
      ethtool --set-module swp1s0 power-mode-policy auto; ip link set swp3 up; ip link set swp4 up`,
    );
    const [links, state] = [await lab.links(), await lab.state()];
    const config = optics('swp1-6', 'match: { part: LAB-400G-SR8 }, version: 2.10, file: optic.bin');
    const { stdout, stderr } = await run(lab, 0, 'apply', config);
    expect(stdout).toMatch(
      /swp3 +admin +up -> down.*swp1 +split +4 -> 1.*swp1-3,5 +module\.firmware +2\.6 -> 2\.10.*swp1 +split +1 -> 4/s,
    );
    expect(stderr).toMatch(/swp5: Downloading 5\d%/);

    const steps = await writes(lab, 'module-flash', 'module-reset');
    expect(steps.slice(0, 4).sort()).toEqual([1, 2, 3, 5].map((cage) => `module-flash p${cage} 2.10`));
    expect(steps).toHaveLength(8);
    expect((await lab.requests()).filter((line) => / p[46]\b/.test(line))).toEqual([]);
    expect(await lab.links()).toEqual(links);
    expect(await lab.state()).toBe(state.replaceAll('module=2.6', 'module=2.10'));
    await expectNoWrites(lab, config);
  });

  test('a mislabelled image reaches only the first four modules, and is then refused', async () => {
    await start(lab, 'model=sn4700 cages=8');
    await arrange(lab, 'ip link set swp1 up; ip link set swp6 up');
    const links = await lab.links();
    const config = optics('swp1-6', 'version: 2.1, file: optic.bin');
    const { json } = await run(lab, 3, 'apply --json', config);
    expect(json.left.sort()).toEqual(
      [1, 2, 3, 5].map((cage) => `the image optic.bin stays flashed on the module in swp${cage}`),
    );
    expect(await versions('p1', 'p5', 'p6')).toEqual(['2.10', '2.10', '2.6']);
    expect(await lab.links()).toEqual(links);
    await lab.control('clear');
    expect((await run(lab, 1, 'apply', config)).text).toContain('flashed as 2.1, but turned out to hold 2.10');
    expect(await lab.requests()).toEqual([]);
  });

  test('a module that refuses the image gets its split back', async () => {
    await start(lab, 'model=sn4700 cages=4');
    await arrange(lab, 'devlink port split swp1 count 8; ip link set swp1s7 mtu 9000 up');
    const state = await lab.state();
    const { text } = await run(lab, 1, 'apply', optics('swp1', 'version: 2.10, file: junk.bin'));
    expect(text).toMatch(/:4: error: swp1: module\.firmware 2\.6 -> 2\.10 failed/);
    expect(await lab.state()).toBe(state);
  });

  test('other parts are passed over, and what cannot be flashed is said before any write', async () => {
    await start(lab, 'model=sn4700 cages=4');
    await arrange(lab, 'ip link set swp1 up; ip address add 2001:db8::1/64 dev swp1');
    await expectNoWrites(lab, optics('swp1-4', 'match: { vendor: ACME }, version: 2.10, file: optic.bin'));
    expect((await run(lab, 4, 'apply', optics('swp2', 'version: 2.10'))).text).toContain('runs firmware 2.6');
    expect((await run(lab, 1, 'apply', optics('swp2', 'version: 2.10, file: gone.bin'))).text).toMatch(
      /:4: error: swp2: .*not found/,
    );
    expect((await run(lab, 1, 'apply', optics('swp1'))).text).toContain(
      'would lose 2001:db8::1/64 for that time; pass --force',
    );
    expect((await run(lab, 0, 'plan --force', optics('swp1'))).text).toContain('swp1 gets back address 2001:db8::1/64');
    expect(await lab.requests()).toEqual([]);
  });
});

describe('Linux 6.1', () => {
  const lab = useLab({ kernel: '6.1' });

  test('a module flash is refused before any write, unless the module has the version', async () => {
    await start(lab, 'models=spine400 cages=4');
    await arrange(lab, 'ip link set swp1 up');
    expect((await run(lab, 1, 'apply', `${optics('swp1')}    mtu: 9000`)).text).toMatch(/:4: error: swp1: .*6\.11/);
    expect(await lab.requests()).toEqual([]);
    await expectNoWrites(lab, optics('swp1', 'version: 2.6, file: optic.bin'));
  });

  test('a custom image folder that ends in a newline is not searched', async () => {
    await start(lab, MODEL);
    await lab.write('images/custom.bin', `LABFW ${NEW}`);
    try {
      await lab.sh(`echo $PWD/images > ${CUSTOM_PATH}; ! devlink dev flash platform/leaf100.0 file custom.bin`);
      await run(lab, 1, 'plan', devices(firmware(NEW, 'custom.bin')));
      await lab.sh(`echo -n $PWD/images > ${CUSTOM_PATH}`);
      await run(lab, 0, 'apply', devices(firmware(NEW, 'custom.bin')));
    } finally {
      await lab.sh(`printf '\\0' > ${CUSTOM_PATH}`);
    }
  });

  test('a device is flashed, given parameters and reloaded, and its ports come back', async () => {
    await start(lab, 'models=leaf100,nic cages=4 all_params=1');
    await arrange(lab, 'devlink port split swp1 count 2; ip link set swp1s0 name server mtu 9000 up');
    const links = await lab.links();
    const config = devices(firmware(), 'activate: reload', 'params: { fw_load_policy: 1, enable_roce: true }').replace(
      '*',
      '*/leaf*',
    );
    await run(lab, 0, 'apply', config);
    expect(await lab.devices()).toMatchObject({
      'leaf100.0': { running: NEW, load_policy: '1', roce: '1' },
      'nic.1': { roce: '0' },
    });
    expect(await lab.links()).toEqual(links);
    await expectNoWrites(lab, config);
  });
});
