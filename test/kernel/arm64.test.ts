/** The arm64 package on Debian's arm64 kernel, with its real e1000e and virtio_net, judged by Debian's arm64 tools. */
import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { builtPackage } from '../support/debian-package.js';
import { canRun, has, tempFolder } from '../support/index.js';

const IS_DEBIAN_12 = existsSync('/etc/os-release') && readFileSync('/etc/os-release', 'utf8').includes('=bookworm');
const CAN_RUN = canRun('the tests on arm64', !IS_DEBIAN_12 && 'they need Debian 12') && has('qemu-system-aarch64');
const ROUTED = ['inet 192.0.2.1/24', 'inet6 2001:db8::1/64', '198.51.100.0/24 via 192.0.2.2 dev veth0'];

describe.runIf(CAN_RUN)('the package for arm64', () => {
  const sections: Record<string, string> = {};
  const lines = (name: string) => sections[name].split('\n').map((line) => line.replace(/\s+/g, ' ').trim());
  const json = (name: string) => JSON.parse(sections[name].replace(/\nexit \d+$/, ''));

  beforeAll(async () => {
    const folder = tempFolder();
    symlinkSync(await builtPackage('arm64'), join(folder, 'portstate.deb'));
    copyFileSync('test/kernel/arm64-job.sh', join(folder, 'job'));
    const { stdout } = await promisify(execFile)('test/lab/arm64/run', [folder]).catch((error) => {
      throw new Error(`${error.message}${error.stdout}`);
    });
    for (const [, name, text] of stdout.matchAll(/^== (\w+)\n([^]*?)(?=^== |$(?![^]))/gm)) sections[name] = text.trim();
  }, 900_000);

  test("the judges are Debian's own tools", () => {
    expect(sections.tools).toMatch(/^aarch64\nip utility, iproute2-.*\nethtool version/);
  });

  test('an apply sets the ports, and a second one has nothing to do', () => {
    expect(json('apply').outcome).toBe('changed');
    expect(lines('applied')).toEqual([
      ...['UP', 'mtu 9000', 'alias uplink', 'mtu 1500', 'mtu 1500'],
      ...['RX: 512', 'generic-receive-offload: off', 'Speed: 25000Mb/s', 'inet 192.0.2.1/24'],
    ]);
    expect(json('again').outcome).toBe('unchanged');
  });

  test('a write that the driver refuses is rolled back', () => {
    expect(json('failing').outcome).toBe('rolled-back');
    expect(json('failing').undone).toMatchObject([{ name: 'eth1', setting: 'link' }]);
    expect(sections.failed).toBe(sections.applied);
  });

  test('a rollback restores the ports, with their addresses and routes', () => {
    expect(json('rollback').outcome).toBe('changed');
    expect(lines('before')).toEqual(expect.arrayContaining(['RX: 256', 'Speed: 1000Mb/s', ...ROUTED]));
    expect(sections.after).toBe(sections.before);
  });

  test("the driver's counters, which take an ioctl, are read", () => {
    expect(JSON.stringify(json('stats').ports[0].counters)).toContain('rx_no_buffer_count');
  });
});
