import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { mfa2, useLab } from '../support/index.js';
import {
  arrange,
  CUSTOM_PATH,
  devices,
  expectNoWrites,
  firmware,
  killDuring,
  MODEL,
  MODEL_FLASH,
  NEW,
  NIC_NEW,
  OLD,
  run,
  start,
  writes,
} from './firmware-support.js';

const lab = useLab();

const FLASH = `flash sn2700.0 ${NEW}`;
const ACTIVATE = 'reload sn2700.0';
const RELOAD = 'activate: reload';
const sha256 = (content: string | Buffer): string => createHash('sha256').update(content).digest('hex');

describe('flashing once', () => {
  test('an image waits for a reboot, and a later reload activates it and puts the ports back', async () => {
    await start(lab);
    await arrange(
      lab,
      `devlink port split swp1 count 4; ip link set swp1s2 mtu 9000 up
      ethtool --set-module swp3 power-mode-policy auto`,
    );
    const ports = await lab.ports();
    for (const applied of [1, 0]) {
      const { json } = await run(lab, 0, 'apply --json', devices(firmware(), 'activate: reboot'));
      expect(json).toMatchObject({ outcome: 'pending', applied: { length: applied } });
      expect(json.pending[0].message).toContain(`${NEW} is flashed and pending: reboot required (${OLD} is running)`);
    }
    expect(await lab.requests()).toEqual([FLASH]);
    await run(lab, 0, 'plan --exit-code', devices(firmware()));
    expect((await run(lab, 0, 'show --json')).json.devices[0].versions.pending).toEqual({ fw: NEW });

    const { stdout } = await run(lab, 0, 'apply', devices(firmware(), RELOAD));
    expect(stdout).toContain('every link on the device drops (1 of 6 up now)');
    expect(stdout).toContain(`activates the pending firmware ${NEW}`);
    expect(await writes(lab, 'flash', 'reload')).toEqual([FLASH, ACTIVATE]);
    expect(await lab.sh('devlink dev info')).toContain(`fw ${NEW}`);
    expect(await lab.ports()).toEqual(ports);
    await expectNoWrites(lab, devices(firmware(), RELOAD));
  });

  test('a reboot settles the record', async () => {
    await start(lab);
    await run(lab, 0, 'apply', devices(firmware()));
    await lab.control('reboot');
    await expectNoWrites(lab, devices(firmware()));
    const { content } = JSON.parse(await lab.read(`${lab.stateDir}/records.json`));
    expect(JSON.stringify({ ...content, held: undefined })).not.toContain(NEW);
  });

  test('a stored version needs no record, and a reload that keeps the netdevs activates it', async () => {
    await start(lab, 'models=nic');
    const entry = firmware(NIC_NEW, 'nic.bin');
    await run(lab, 0, 'apply', devices(entry));
    await lab.sh(`rm -r ${lab.stateDir}`);
    expect((await run(lab, 0, 'apply --json', devices(entry))).json.outcome).toBe('pending');
    await run(lab, 0, 'apply', devices(entry, RELOAD));
    expect(await lab.requests()).toEqual([`flash nic.0 ${NIC_NEW}`, 'reload nic.0 fw_activate']);
    expect((await lab.devices())['nic.0']?.running).toBe(NIC_NEW);
  });

  test('an image that someone else has stored is pending, with or without a file', async () => {
    await start(lab, 'models=nic');
    await arrange(lab, 'devlink dev flash platform/nic.0 file nic.bin');
    for (const entry of [
      firmware(NIC_NEW, 'nic.bin'),
      `firmware: { version: { fw.bundle_id: ${NIC_NEW}, fw.mgmt: 7.3.4 } }`,
    ])
      expect((await run(lab, 0, 'apply --json', devices(entry))).json.outcome).toBe('pending');
    expect(await lab.requests()).toEqual([]);
  });

  test('a reload that is refused leads to no second flash', async () => {
    await start(lab, MODEL);
    await lab.control('fail reload any');
    await run(lab, 3, 'apply', devices(firmware(), RELOAD));
    await run(lab, 0, 'apply', devices(firmware(), RELOAD));
    const activate = 'reload leaf100.0 fw_activate';
    expect(await writes(lab, 'flash', 'reload')).toEqual([MODEL_FLASH, `${activate} FAILED`, activate]);
  });

  test('nor does a run that is killed during the flash', async () => {
    await start(lab);
    await lab.control('delay flash any 1500');
    await killDuring(lab, 'flash', devices(firmware()));
    expect((await run(lab, 0, 'apply', devices(firmware()))).text).toContain('cut short, and counts as pending');
    expect(await lab.requests()).toEqual([FLASH]);
  });

  test('going back to the running version replaces the pending image', async () => {
    await start(lab);
    await lab.write('/lib/firmware/old.bin', mfa2(OLD));
    await run(lab, 0, 'apply', devices(firmware()));
    expect((await run(lab, 0, 'apply', devices(firmware(OLD, 'old.bin')))).text).toContain(
      `replaces the pending firmware ${NEW}`,
    );
    expect((await lab.devices())['sn2700.0']?.stored).toBe(OLD);
    await expectNoWrites(lab, devices(firmware(OLD, 'old.bin')));
  });

  test('the padding of a version does not count', async () => {
    await start(lab, MODEL);
    await lab.write('/lib/firmware/padded.bin', 'LABFW 13.2012.0622\n');
    const config = devices(firmware('13.2012.622', 'padded.bin'), RELOAD);
    await run(lab, 0, 'apply', config);
    expect((await lab.devices())['leaf100.0']?.running).toBe('13.2012.0622');
    await expectNoWrites(lab, config);
  });

  test('--skip-firmware neither flashes nor activates, and needs no image', async () => {
    await start(lab);
    await run(lab, 0, 'apply', devices(firmware()));
    await run(lab, 0, 'apply --skip-firmware', devices(firmware(), RELOAD));
    const ports = 'ports: { swp1: { mtu: 9000, module: { firmware: { version: 9.9, file: gone.bin } } } }';
    await run(lab, 0, 'apply --skip-firmware', devices(firmware('1.0', 'gone.bin'), RELOAD) + ports);
    expect(await lab.requests()).toEqual([FLASH, 'mtu p1 9000']);
  });
});

describe('a reload', () => {
  test('needs --force where ports are in use, and then restores their identity and their masters', async () => {
    await start(lab);
    await arrange(
      lab,
      `ip link set swp1 name uplink address 02:00:00:00:00:11 alias 'to the spine'
      ip link property add dev uplink altname spine-a
      ethtool -s uplink speed 40000 duplex full autoneg off
      ip link add bond0 type bond mode 802.3ad; ip link set swp2 master bond0; ip link set bond0 up
      ip link add br0 type bridge vlan_filtering 1; ip link set swp3 master br0 up
      bridge vlan add dev swp3 vid 10 pvid untagged; bridge vlan add dev swp3 vid 20; bridge vlan del dev swp3 vid 1
      ip link set uplink up`,
    );
    await lab.waitForCarrier('uplink');
    const [links, ports] = [await lab.links(), await lab.ports()];
    const config = devices(firmware(), RELOAD);
    const { text } = await run(lab, 1, 'apply', config);
    expect(text).toMatch(/config\.yaml:4: error: swp2: .*member of bond0.*--force/);
    expect(text).toMatch(/swp3: .*member of br0/);
    expect(await lab.requests()).toEqual([]);

    await run(lab, 0, 'apply --force', config);
    expect(await writes(lab, 'flash', 'reload')).toEqual([FLASH, ACTIVATE]);
    expect(await lab.links()).toEqual(links);
    expect(await lab.ports()).toEqual(ports);
  });

  test('that outlives a killed run is made good by the next', async () => {
    await start(lab);
    await arrange(lab, 'devlink port split swp1 count 2; ip link set swp1s1 mtu 9000 up');
    const ports = await lab.ports();
    await lab.control('delay reload any 1500');
    await killDuring(lab, 'reload', devices(firmware(), RELOAD));
    await run(lab, 0, 'apply', devices(firmware(), RELOAD));
    expect(await writes(lab, 'flash', 'reload')).toEqual([FLASH, ACTIVATE]);
    expect(await lab.ports()).toEqual(ports);
  });

  test('is refused before the flash on a device that has none', async () => {
    await start(lab, 'models=nfp');
    expect((await run(lab, 1, 'apply', devices(firmware(), RELOAD))).text).toMatch(
      /:4: error: .*use "activate: reboot"/,
    );
    expect(await lab.requests()).toEqual([]);
  });
});

describe('failures', () => {
  test('a mislabelled image is flashed once, and refused until the version or the image is right', async () => {
    await start(lab);
    await arrange(lab, 'ip link set swp2 mtu 9000 up');
    const ports = await lab.ports();
    const config = devices(firmware(NEW, 'other.bin'), RELOAD);
    const verdict = `other.bin was flashed as ${NEW}, but turned out to hold 13.2010.5000`;
    expect((await run(lab, 3, 'apply', config)).text).toContain(verdict);
    expect(await lab.ports()).toEqual(ports);
    expect((await run(lab, 1, 'apply', config)).text).toContain(verdict);
    await run(lab, 1, 'apply', devices(firmware('13.2010.4000', 'other.bin'), RELOAD));
    expect(await writes(lab, 'flash')).toHaveLength(1);

    await expectNoWrites(lab, devices(firmware('13.2010.5000', 'other.bin'), RELOAD));
    await lab.write('/lib/firmware/other.bin', mfa2(NEW));
    await run(lab, 0, 'apply', config);
    expect((await lab.devices())['sn2700.0']?.running).toBe(NEW);
  });

  test('one that shows only after the reboot is refused from then on', async () => {
    await start(lab);
    await run(lab, 0, 'apply', devices(firmware(NEW, 'other.bin')));
    await lab.control('reboot');
    expect((await run(lab, 1, 'apply', devices(firmware(NEW, 'other.bin')))).text).toContain('turned out to hold');
    expect(await writes(lab, 'flash')).toHaveLength(1);
  });

  test('where the stored version shows it, it is not activated', async () => {
    await start(lab, 'models=nic');
    const config = devices(firmware('0x8001ffff', 'nic.bin'), RELOAD);
    expect((await run(lab, 3, 'apply', config)).text).toContain(`turned out to hold ${NIC_NEW}`);
    await run(lab, 1, 'apply', config);
    expect(await lab.requests()).toEqual([`flash nic.0 ${NIC_NEW}`]);
  });

  test("a junk image fails in the driver's words, and is not taken for pending", async () => {
    await start(lab);
    const config = `${devices(firmware(NEW, 'junk.bin'))}ports: { swp1: { mtu: 9000 } }`;
    expect((await run(lab, 1, 'apply', config)).text).toMatch(/:3: error: .*Firmware file is not MFA2/);
    await run(lab, 0, 'apply', devices(firmware()));
    expect(await lab.requests()).toEqual([FLASH]);
  });

  test('a failure after a flash rolls back the rest, and says what stays', async () => {
    const version = '30.2010.3146';
    await start(lab, 'model=sn4700 cages=4');
    await lab.write('/lib/firmware/new.bin', mfa2(version));
    const params = await lab.sh('devlink dev param');
    const ports = await lab.ports();
    await lab.control('fail mtu p3');
    const config = `${devices(firmware(version), 'params: { acl_region_rehash_interval: 3000 }')}ports: { swp1: { split: 2 }, swp2-3: { mtu: 9000 } }`;
    const { json } = await run(lab, 3, 'apply --json', config);
    expect(json.left).toEqual(['the image new.bin stays flashed on platform/sn4700.0, and runs after the next reboot']);
    expect(await lab.ports()).toEqual(ports);
    expect((await lab.devices())['sn4700.0']).toEqual({ running: '30.2010.1006', stored: version });
    expect(await lab.sh('devlink dev param')).toBe(params);
    await run(lab, 0, 'apply', config);
    expect(await writes(lab, 'flash')).toEqual([`flash sn4700.0 ${version}`]);
  });

  test.each(['gone.bin', 'junk.bin'])('with --keep-going, %s does not hold up the ports', async (file) => {
    await start(lab);
    await run(lab, 4, 'apply --keep-going', `${devices(firmware(NEW, file), RELOAD)}ports: { swp1: { mtu: 9000 } }`);
    expect(await writes(lab, 'mtu', 'reload')).toEqual(['mtu p1 9000']);
  });

  test('a state folder that cannot be written skips the flash and the waiting split', async () => {
    await start(lab, 'models=leaf100,nic cages=4');
    await lab.sh('mkdir sealed; mount -t tmpfs -o ro none sealed');
    const config = `devices: { platform/leaf100.0: { ${firmware()} } }\nports: { swp1: { mtu: 9000 }, nic1p0: { split: 4 } }`;
    const apply = `apply --json --state-dir ${lab.workDir}/sealed`;
    try {
      await run(lab, 1, apply, config);
      expect(await lab.requests()).toEqual([]);
      const { json } = await run(lab, 4, `${apply} --keep-going`, config);
      expect(json.problems).toMatchObject([1, 2].map((line) => ({ code: 'STATE_UNWRITABLE', line })));
      expect(await lab.requests()).toEqual(['mtu p1 9000']);
    } finally {
      await lab.sh('umount sealed');
    }
  });

  test('without a file, a mismatch is drift', async () => {
    await start(lab);
    const config = `${devices(`firmware: { version: ${NEW} }`, RELOAD)}ports: { swp1: { mtu: 9000 } }`;
    expect((await run(lab, 4, 'apply', config)).text).toContain(`${OLD} is running, but the file asks for ${NEW}`);
    await run(lab, 2, 'plan --exit-code', config);
    expect(await lab.requests()).toEqual(['mtu p1 9000']);
  });

  test('bad input is refused before any write, with its line', async () => {
    await start(lab);
    const refusals: [string, RegExp][] = [
      [
        firmware(NEW, 'gone.bin'),
        /not found.* \/lib\/firmware\/updates\/6\.\S+, \/lib\/firmware\/updates, \S+, \/lib\/firmware$/m,
      ],
      [
        `firmware: { version: ${NEW}, file: new.bin, sha256: ${sha256('')} }`,
        new RegExp(`has sha256 ${sha256(mfa2(NEW))}`),
      ],
      [firmware(NEW, '../firmware/new.bin'), /holds "\.\."/],
      [`firmware: { match: { fw.psid: MT_1 }, version: ${NEW}, file: new.bin }`, /fits no device.*fw\.psid LAB_2700/],
      ['firmware: { version: { fw.undi: 1.0 }, file: new.bin }', /no running version fw\.undi; it has fw\.version, fw/],
    ];
    for (const [entry, message] of refusals) {
      const { stderr } = await run(lab, 1, 'apply', `${devices(entry)}ports: { swp1: { mtu: 9000 } }`);
      expect(stderr).toContain('config.yaml:3: error');
      expect(stderr).toMatch(message);
    }
    const { stderr } = await run(lab, 1, 'apply', `devices:\n  pci/*: { ${firmware()} }`);
    expect(stderr).toMatch(/:2: error: no devlink device matches .*the devices are platform\/sn2700\.0/);
    expect(await lab.requests()).toEqual([]);
  });
});

describe('several devices', () => {
  test('each takes the first entry that matches it', async () => {
    await start(lab, 'models=leaf100,nic,nfp cages=4');
    const config = devices(
      'firmware:',
      '  - { match: { fw.psid: LAB_0400 }, version: 30.1.1, file: gone.bin }',
      `  - { match: { fw.psid: LAB_0100 }, version: ${NEW}, file: new.bin }`,
      '  - { match: { driver: mlxsw_spectrum }, version: 13.2010.5000, file: other.bin }',
      `  - { match: { driver: ice }, version: ${NIC_NEW}, file: nic.bin }`,
    );
    await run(lab, 0, 'apply', config);
    expect((await lab.requests()).sort()).toEqual([MODEL_FLASH, `flash nic.1 ${NIC_NEW}`]);
  });

  test.each([95, 5])('one whose info fails with errno %i does not stop the other', async (errno) => {
    await start(lab, `models=nic,leaf100 cages=4 info_errno=${errno},0`);
    const leaf = Object.keys(await lab.links()).find((name) => /^sw.*p1$/.test(name));
    const entry = `firmware: { match: { fw.psid: LAB_0100 }, version: ${NEW}, file: new.bin }`;
    await run(lab, 0, 'apply', `ports: { ${leaf}: { mtu: 9000 } }`);
    const { text } = await run(lab, 0, 'apply', devices(entry));
    // EOPNOTSUPP only means that the device has no versions.
    expect(text.includes('platform/nic.0: passed over')).toBe(errno === 5);
    await run(lab, 1, 'apply', `devices: { platform/nic.0: { ${firmware(NIC_NEW, 'nic.bin')} } }`);
    expect(await lab.requests()).toEqual(['mtu 1p1 9000', `flash leaf100.1 ${NEW}`]);
  });

  test('an export names the running versions and no file, and plans as empty', async () => {
    await start(lab, 'models=leaf100,nic,nfp cages=4 all_params=1');
    await run(lab, 0, 'apply', `devices: { platform/nic.1: { ${firmware(NIC_NEW, 'nic.bin')} } }`);
    const { stdout: config } = await run(lab, 0, 'export');
    for (const version of [OLD, '0x8001af29', '22.07-0']) expect(config).toContain(version);
    expect(config).not.toContain('file');
    await run(lab, 0, 'plan --exit-code', config);
    await expectNoWrites(lab, config);
  });
});

describe('the image', () => {
  test('that is checked is the one that the kernel loads', async () => {
    await start(lab);
    const release = (await lab.sh('uname -r')).trim();
    const custom = `${lab.workDir}/images`;
    const folders = ['', `/${release}`, '/updates', `/updates/${release}`].map((tail) => `/lib/firmware${tail}`);
    const setPath = (path: string) => lab.sh(`echo '${path}' > ${CUSTOM_PATH}`);
    await setPath(custom);
    try {
      // An empty file shadows nothing.
      await lab.write(`${custom}/layered/fw.bin`, '');
      let shadowed = sha256('');
      for (const [rank, folder] of [...folders, custom].entries()) {
        const version = `13.2012.${rank}`;
        const content = mfa2(version);
        await lab.write(`${folder}/layered/fw.bin`, content);
        const config = (sum: string) =>
          devices(`firmware: { version: ${version}, file: layered/fw.bin, sha256: ${sum} }`);
        expect((await run(lab, 1, 'apply', config(shadowed))).text).toContain(`${folder}/layered/fw.bin has sha256`);
        await run(lab, 0, 'apply', config((shadowed = sha256(content))));
        expect((await lab.devices())['sn2700.0']?.stored).toBe(version);
      }
    } finally {
      await setPath('');
    }
  });

  test('is checked in a simulation too, where it is at hand', async () => {
    await start(lab);
    const config = devices(`firmware: { version: ${NEW}, file: new.bin, sha256: ${sha256('')} }`);
    expect((await run(lab, 1, 'plan --simulate leaf100', config)).text).toContain('/lib/firmware/new.bin has sha256');
  });

  test('is written with progress: log lines, or a bar on a terminal', async () => {
    await start(lab);
    const { stderr } = await run(lab, 0, 'apply', devices(firmware()));
    const messages = stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg);
    const steps = messages.filter((text) => text.startsWith('platform/sn2700.0: ')).map((text) => text.split(': ')[1]);
    // The driver reports 33 steps of the download, and the first of each tenth is logged.
    const tenths = Array.from({ length: 10 }, (_, tenth) =>
      expect.stringMatching(`^Downloading component 1 ${tenth + 1}\\d%$`),
    );
    expect(steps.slice(0, 16)).toEqual([
      ...['Initializing firmware flash process', 'Updating component 1', 'Downloading component 1 0%'],
      ...tenths,
      ...['Verifying component 1', 'Activating image', 'Firmware flash done'],
    ]);

    const config = devices(firmware('13.2010.5000', 'other.bin'));
    const terminal = await lab.portstate(['apply'], { config, terminal: { columns: 80 } });
    expect(terminal.stderr).toContain('[##########..........] platform/sn2700.0: Downloading component 1 50%\r');
  });
});
