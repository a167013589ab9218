import { beforeEach, describe, expect, test } from 'vitest';
import { decodeModule } from '../../src/transceiver/decode.js';
import { snakeCased } from '../../src/cli/kit/snake-case.js';
import { cmisImage, imageReader, loadDumps, sfpImage, words } from '../support/eeprom-images.js';
import { useLab } from '../support/index.js';

const lab = useLab();
const moduleCommand = (...args: string[]) => lab.portstate(['module', ...args]);
const writes = () => lab.requests();

async function plug(name: string, image: Uint8Array): Promise<void> {
  await lab.write(`/lib/firmware/${name}`, image);
  await lab.control(`plug 2 ${name}`);
}

describe('reading', () => {
  beforeEach(() => lab.resetSwitch('sn4700', 'cages=6'));

  test('the inventory has every cage once', async () => {
    await lab.sh('devlink port split swp1 count 8');
    const { stdout } = await moduleCommand('show');
    expect(stdout.trimEnd().split('\n').slice(1)).toEqual([
      expect.stringMatching(/^swp1 +QSFP-DD .* LAB-400G-SR8 .* optical +2\.6/),
      expect.stringMatching(/^swp2 +no netdev/),
      expect.stringMatching(/^swp3 .* LAB-400G-SR8/),
      expect.stringMatching(/^swp4 .* LAB-400G-DAC .* passive copper/),
      expect.stringMatching(/^swp5 .* LAB-400G-SR8/),
      expect.stringMatching(/^swp6 .* empty$/),
    ]);
  });

  test('a module is shown as ethtool shows it', async () => {
    const { stdout } = await moduleCommand('show', 'swp1');
    const ethtool = await lab.sh('ethtool -m swp1');
    for (const label of ['Vendor name', 'Vendor PN', 'Vendor SN']) {
      expect(stdout).toContain(new RegExp(`${label}\\s*: ([\\w -]+)`).exec(ethtool)?.[1]?.trim());
    }
    const light = /R.* signal .*\(Channel 8\).*\/ (\S+ dBm)/.exec(ethtool)?.[1];
    expect(stdout).toMatch(new RegExp(`^  8 .* ${light}$`, 'm'));
  });

  test.skipIf(loadDumps().length === 0)('dumps of real modules decode through the kernel as from a file', async () => {
    for (const { file, image, standard } of loadDumps()) {
      await plug(file, image);
      // The lab pads a dump, so a page that the file lacks is there.
      const expected = { ...decodeModule(imageReader(image)), problems: undefined };
      const [{ module }] = (await moduleCommand('show', 'swp2', '--json')).json.cages;
      expect(module, file).toMatchObject(JSON.parse(JSON.stringify(snakeCased(expected))));
      expect(module.standard, file).toBe(standard.toLowerCase());
    }
  });

  test('alarms and faults are said, and no control code gets through', async () => {
    const hot = sfpImage(
      { 20: '\x1b[2J\x9bEVIL\x07', 92: 0x60 },
      { 0: words(70 * 256, 0, 65 * 256, 0), 96: words(80 * 256) },
    );
    await plug('hot.bin', hot.fill(0, 63, 64));
    const { stdout } = await moduleCommand('show', 'swp2');
    expect(stdout).toContain('80.0 C HIGH ALARM');
    expect(stdout).toContain('checksum');
    for (const args of [
      ['module', 'show'],
      ['module', 'show', 'swp2'],
      ['module', 'eeprom', 'swp2'],
      ['show', 'swp2'],
    ]) {
      expect((await lab.portstate(args)).stdout).toMatch(/^[ -~\n]*EVIL[ -~\n]*$/);
    }

    await plug('odd.bin', cmisImage({ 0: { 0: 0x7e } }));
    expect((await moduleCommand('show', 'swp2')).stdout).toContain('identifier 0x7e is not');
    expect((await moduleCommand('show', 'swp6')).stdout).toContain('the cage is empty');
  });

  test('eeprom gives the bytes that ethtool gives', async () => {
    await plug('sfp.bin', sfpImage({ 92: 0x60 }, { 96: words(0x1234) }));
    // ethtool cannot read across the middle of a page, so it takes two reads there.
    const reads = [
      ['swp1', 'swp1 offset 0 length 128', 'swp1 offset 128 length 128'],
      ['swp1 --offset 120 --length 20', 'swp1 offset 120 length 8', 'swp1 offset 128 length 12'],
      ['swp1 --page 11h --bank 0', 'swp1 page 0x11 bank 0 offset 128 length 128'],
      ['swp2 --i2c 0x51 --offset 96 --length 2', 'swp2 i2c 0x51 offset 96 length 2'],
    ];
    for (const [ours = '', ...theirs] of reads) {
      const script = theirs.map((range) => `ethtool -m ${range} raw on;`).join(' ');
      const hex = await lab.sh(`{ ${script} } | od -An -v -tx1 | tr -d ' \\n'`);
      const args = ['eeprom', ...ours.split(' ')];
      expect((await moduleCommand(...args, '--raw')).stdoutBytes.toString('hex')).toBe(hex);
      expect((await moduleCommand(...args, '--json')).json.hex).toBe(hex);
    }
    const { stdout } = await moduleCommand('eeprom', 'swp2', '--i2c', '0x51', '--offset', '96', '--length', '2');
    expect(stdout).toMatch(/^0x60 {2}12 34 +\|\.4\|\n$/);
  });

  test('eeprom says why it has nothing', async () => {
    const refusals = [
      ['swp6', 'the cage is empty'],
      ['swp1 --i2c 0x51', 'the module lacks page 00h at 0x51'],
      ['swp1 --page 0x11 --bank 3', 'lacks page 11h of bank 3'],
      ['swp4 --page 1', 'its memory is flat'],
      ['swp1 --page 1 --offset 0', 'only the offsets 128 to 255'],
      ['swp1 --offset 250 --length 7', 'at most 6 bytes'],
      ['swp1 --i2c 0xa0', 'from 0 to 127'],
      ['swp1-2', 'must name one cage'],
    ];
    for (const [args = '', words = ''] of refusals) {
      const result = await moduleCommand('eeprom', ...args.split(' '));
      expect(result, args).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(words) });
    }
    const onTerminal = await lab.portstate(['module', 'eeprom', 'swp1', '--raw'], { terminal: { columns: 80 } });
    expect(onTerminal).toMatchObject({ code: 1, stdout: '' });
  });

  test('without CAP_NET_ADMIN a module is not taken for an empty cage, and the rest still shows', async () => {
    const limited = 'setpriv --bounding-set -net_admin $PORTSTATE';
    const { code, stdout, stderr } = await lab.trySh(`${limited} show swp1; ${limited} module show`);
    expect(stdout).toMatch(/^swp1 is down.*Module +the kernel lets only root/s);
    expect([code, stderr]).toEqual([1, expect.stringContaining('only root')]);
  });
});

describe('reset', () => {
  beforeEach(async () => {
    await lab.resetSwitch();
    await lab.sh('devlink port split swp1 count 4; ip link set swp1s0 up; ip link set swp1s2 up');
    await lab.control('clear');
  });

  test('of a whole cage that is down is one plain reset', async () => {
    expect((await moduleCommand('reset', 'swp3')).code).toBe(0);
    expect(await writes()).toEqual(['module-reset p3']);
  });

  test('of a split cage in use needs --force, and is one shared reset', async () => {
    await lab.sh(`ip address add 2001:db8::1/64 dev swp1s2 nodad valid_lft 900 preferred_lft 900
      ip address add 2001:db8:2::1/64 dev swp1s2 nodad`);
    const before = await lab.state();
    const refused = await moduleCommand('reset', 'swp1s1');
    expect(refused.stderr).toMatch(/swp1s0, swp1s2 are up; pass --force.*swp1s2 loses address 2001:db8::1\/64/);
    expect([refused.code, await writes()]).toEqual([1, []]);

    const { json } = await moduleCommand('reset', 'swp1', '--force', '--json');
    expect(json).toMatchObject({ outcome: 'changed', shared: true, lost: [expect.stringContaining('2001:db8::1')] });
    expect(await writes()).toEqual(['down p1s0', 'down p1s2', 'module-reset p1s0', 'up p1s0', 'up p1s2']);
    expect(await lab.state()).toBe(before);
    expect(await lab.sh('ip address show swp1s2')).toContain('2001:db8:2::1/64');
  });

  test('that fails still restores the ports, or says which it could not', async () => {
    const before = await lab.state();
    await lab.control('fail module-reset any');
    expect(await moduleCommand('reset', 'swp1', '--force')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('EIO'),
    });
    expect(await lab.state()).toBe(before);

    await lab.control('fail up p1s0');
    const { code, json } = await moduleCommand('reset', 'swp1', '--force', '--json');
    expect([code, json.restored, (await lab.ports()).p1s2?.admin]).toEqual([3, ['swp1s2'], 'up']);
  });

  test('that is killed while the ports are down is in the history, and rollback raises them', async () => {
    await lab.sh('ip address add 2001:db8:2::1/64 dev swp1s2 nodad');
    const before = await lab.state();
    await lab.control('delay module-reset any 3000');
    const reset = await lab.spawn(['module', 'reset', 'swp1', '--force']);
    await lab.until(async () => (await writes()).includes('module-reset p1s0'), { timeoutMs: 90_000 });
    await reset.kill('SIGKILL');
    await reset.done;
    await lab.control('clear');
    expect(await lab.ports()).toMatchObject({ p1s0: { admin: 'down' }, p1s2: { admin: 'down' } });
    expect((await lab.portstate(['history', '--json'])).json.runs).toMatchObject([
      { command: 'module reset', outcome: 'interrupted' },
    ]);
    expect((await moduleCommand('reset', 'swp3', '--json')).json.problems).toMatchObject([{ code: 'INTERRUPTED_RUN' }]);

    const { code, stderr } = await lab.portstate(['rollback']);
    expect(code, stderr).toBe(0);
    expect(await lab.state()).toBe(before);
    expect(await lab.sh('ip address show swp1s2')).toContain('2001:db8:2::1/64');
  });

  test('is in the history, and rollback still undoes the apply before it', async () => {
    await lab.portstate(['apply'], { config: 'ports: { swp3: { mtu: 9000 } }' });
    await moduleCommand('reset', 'swp1', '--force');
    expect((await lab.portstate(['history', '--json'])).json.runs).toMatchObject([
      { command: 'module reset', outcome: 'changed' },
      { command: 'apply' },
    ]);
    await lab.control('clear');
    await lab.portstate(['rollback', '--force']);
    expect(await writes()).toEqual(['mtu p3 1500']);
  });

  test('takes no port down for a driver that has no reset', async () => {
    await lab.reset('models=nic');
    await lab.sh('ip link set nicp0 up');
    await lab.control('clear');
    expect((await moduleCommand('reset', 'nicp0', '--force')).stderr).toContain('cannot reset a module');
    expect(await writes()).toEqual([]);
  });

  test('waits for another writer, and a signal leaves the ports up', async () => {
    const before = await lab.state();
    await lab.control('delay down p1s2 3000');
    const first = await lab.spawn(['module', 'reset', 'swp1', '--force']);
    await lab.until(async () => (await writes()).includes('down p1s2'), { timeoutMs: 90_000 });
    await first.kill('SIGSTOP');
    await first.kill('SIGINT');
    const second = await lab.spawn(['module', 'reset', 'swp3']);
    await lab.until(() => second.stderr.includes('waiting for'), { timeoutMs: 90_000 });
    await first.kill('SIGCONT');
    expect([(await first.done).code, (await second.done).code]).toEqual([1, 0]);
    expect((await writes()).slice(-2)).toEqual([expect.stringMatching(/^up p1s/), 'module-reset p3']);
    expect(await lab.state()).toBe(before);
  });
});

describe('identify', () => {
  beforeEach(() => lab.resetSwitch());

  test('blinks for the given time', async () => {
    const { json } = await lab.portstate(['identify', 'p2', '--duration', '1s', '--json']);
    expect(json).toMatchObject({ name: 'swp2', seconds: 1, stopped: false });
    expect(await writes()).toEqual(['identify p2 on', 'identify p2 off']);
  });

  test('stops at Ctrl-C, with the LED off', async () => {
    const blinking = await lab.spawn(['identify', 'swp1', '--duration', '1h']);
    await lab.until(async () => (await writes()).length > 0);
    await blinking.kill('SIGINT');
    expect([(await blinking.done).code, (await writes()).at(-1)]).toEqual([0, 'identify p1 off']);
  });
});
