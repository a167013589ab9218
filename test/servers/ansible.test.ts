import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { has, useNamespace } from '../support/index.js';
import { canRunSshd, Fleet, type HostName, HOSTS, subnetOf } from './ansible-fleet.js';

const DEPLOY = fileURLToPath(new URL('../../deploy', import.meta.url));
const PROFILES = 'profiles: {jumbo: {mtu: 9000, admin: up}}\n';
const FIRST = 'ports: {tap0: {profile: jumbo}}\n';
const SECOND = 'ports: {tap0: {profile: jumbo}, tap1: {mtu: 4000}}\n';
const CUTS_OFF = 'ports: {tap0: {mtu: 2000}, mgmt: {admin: down}}\n';

describe.runIf(canRunSshd() && has('ansible-playbook'))('a rollout, step by step', () => {
  const outer = useNamespace();
  const fleet = new Fleet(outer);

  async function writeRepository(files: Partial<Record<HostName, string>>): Promise<void> {
    for (const [host, text] of Object.entries(files)) await outer.write(`repository/switches/${host}.yaml`, text);
  }

  /** `recap` has each host's counts from the end of the output. */
  async function play(flags = '', variables = {}) {
    const extra = JSON.stringify({ portstate_repository: 'repository', portstate_batches: 3, ...variables });
    const { code, stdout, stderr } = await outer.trySh(
      `HOME=$PWD LC_ALL=C.UTF-8 ANSIBLE_PIPELINING=1 ANSIBLE_NOCOLOR=1 ANSIBLE_SSH_CONTROL_PATH_DIR=/run/ssh$$ \
        ANSIBLE_LOCAL_TEMP=$PWD/local ansible-playbook -i inventory.json ${DEPLOY}/ansible/playbook.yml -e '${extra}' ${flags}`,
    );
    const lines = [...stdout.matchAll(/^(\w+) +: ok=\d+ +changed=(\d+) +unreachable=(\d+) +failed=(\d+)/gm)];
    const recap = Object.fromEntries(
      lines.map(([, host, changed, unreachable, failed]) => [
        host,
        failed !== '0' || unreachable !== '0' ? 'failed' : changed !== '0' ? 'changed' : 'ok',
      ]),
    );
    return { code, recap, output: stdout + stderr };
  }

  const filesOnHosts = () => outer.sh('find leaf? -type f ! -name "sshd*" -printf "%p %T@\\n" | sort');
  const logins = async (host: HostName) => (await fleet.sshLog(host)).split('Accepted publickey').length - 1;
  const confirm = async (host: HostName) => JSON.parse((await fleet.console(host, 'portstate confirm --json')).stdout);

  beforeAll(async () => {
    await fleet.start();
    const hosts = HOSTS.map((host) => [
      host,
      {
        ansible_host: `${subnetOf(host)}.2`,
        ansible_remote_tmp: fleet.folderOf(host, 'tmp'),
        portstate_config_dir: fleet.folderOf(host, 'config'),
      },
    ]);
    const vars = {
      ansible_user: 'root',
      ansible_become: false,
      ansible_python_interpreter: '/usr/bin/python3',
      ansible_ssh_private_key_file: `${outer.workDir}/user-key`,
      ansible_ssh_common_args: `-F /dev/null -o UserKnownHostsFile=${outer.workDir}/known-hosts`,
    };
    await outer.write('inventory.json', JSON.stringify({ all: { hosts: Object.fromEntries(hosts), vars } }));
    await outer.write('repository/profiles.yaml', PROFILES);
  });

  test('check mode shows each plan or refusal, and writes nothing', async () => {
    await writeRepository({ leaf1: FIRST, leaf2: FIRST, leaf3: 'ports:\n  tap9: {mtu: 9000}\n' });
    const { recap, output } = await play('--check --diff');
    expect(recap, output).toEqual({ leaf1: 'changed', leaf2: 'changed', leaf3: 'failed' });
    expect(output).toMatch(/^-tap0 mtu: 1500$[^]*^\+tap0 mtu: 9000$/m);
    expect(output).toContain(`+${FIRST}`);
    expect(output).toMatch(/50-ports.yaml:2: .*tap9/);
    for (const host of HOSTS) expect((await fleet.links(host)).tap0).toBe('down 1500');
    expect(await filesOnHosts()).toBe('');
  });

  test('a host that refuses stops the run before any host is changed', async () => {
    const { code, output } = await play('', { portstate_batches: 1 });
    expect([code === 0, (await fleet.links('leaf1')).tap0], output).toEqual([false, 'down 1500']);
    expect(output).toMatch(/50-ports.yaml:2: .*tap9/);
  });

  test('a run applies, logs in anew, installs and confirms', async () => {
    await writeRepository({ leaf3: FIRST });
    const before = await logins('leaf1');
    const { recap, output } = await play();
    expect(recap, output).toEqual({ leaf1: 'changed', leaf2: 'changed', leaf3: 'changed' });
    expect(await logins('leaf1')).toBeGreaterThanOrEqual(before + 2);
    for (const host of HOSTS) {
      expect(await fleet.links(host)).toMatchObject({ tap0: 'up 9000', tap1: 'down 1500' });
      expect(await fleet.installed(host)).toBe(FIRST);
      expect(await confirm(host)).toMatchObject({ outcome: 'unchanged' });
    }
  });

  test('a second run reports no change', async () => {
    const before = await filesOnHosts();
    const { recap, output } = await play();
    expect(recap, output).toEqual({ leaf1: 'ok', leaf2: 'ok', leaf3: 'ok' });
    expect(await filesOnHosts()).toBe(before);
  });

  test('a file that shuts the SSH link is rolled back, is not installed, and stops the next batch', async () => {
    await writeRepository({ leaf1: SECOND, leaf2: CUTS_OFF, leaf3: SECOND });
    await outer.write('host_vars/leaf2.yml', 'portstate_confirm_seconds: 5\n');
    const { code, recap, output } = await play('', { portstate_batches: 2 });
    expect(recap, output).toEqual({ leaf1: 'changed', leaf2: 'failed', leaf3: 'failed' });
    expect(code).not.toBe(0);
    expect(output).toContain('the apply was rolled back');
    expect(output).toContain('Left alone, because leaf2 failed');

    expect((await fleet.links('leaf1')).tap1).toBe('down 4000');
    expect(await fleet.installed('leaf1')).toBe(SECOND);
    expect(await fleet.links('leaf2')).toMatchObject({ mgmt: 'up 1500', tap0: 'up 9000' });
    expect(JSON.stringify(await confirm('leaf2'))).toContain('the timer rolled it back');
    expect(await fleet.installed('leaf2')).toBe(FIRST);
    expect((await fleet.links('leaf3')).tap1).toBe('down 1500');
    expect(await fleet.installed('leaf3')).toBe(FIRST);
  });

  test('the earlier files return if the confirmation comes too late', async () => {
    // The ports match these files, and the last apply on this host is the one that the timer has taken back.
    await outer.write('stage/new/50-ports.yaml', 'ports: {tap0: {mtu: 9000}}\n');
    await outer.write('stage/new/60-more.yaml', 'ports: {tap1: {mtu: 1500}}\n');
    const config = fleet.folderOf('leaf2', 'config');
    const script = `${DEPLOY}/ansible/roles/portstate/files/install-and-confirm`;
    const { code, stderr } = await fleet.console('leaf2', `sh ${script} stage ${config}`);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('the earlier files are back') });
    expect(await outer.sh(`ls -A ${config}`)).toBe('10-profiles.yaml\n50-ports.yaml\n');
    expect(await fleet.installed('leaf2')).toBe(FIRST);
  });

  test('one folder goes to the host whole, a file that leaves it is removed, and a failure is a sentence', async () => {
    const config = fleet.folderOf('leaf1', 'config');
    const playFolder = (variables = {}) => play('--limit leaf1', { portstate_repository: 'fleet', ...variables });
    await outer.sh(`rm ${config}/*`);
    await outer.write('fleet/ports/a.yaml', 'ports: {tap0: {mtu: 9000}}');
    await outer.write('fleet/ports/b.yml', 'ports: {tap1: {mtu: 3000}}');
    expect((await playFolder()).recap).toEqual({ leaf1: 'changed' });
    await outer.sh('rm fleet/ports/b.yml');
    const { recap, output } = await playFolder({ portstate_flags: '--prune --skip-firmware' });
    expect([recap, await outer.sh(`ls ${config}`)], output).toEqual([{ leaf1: 'changed' }, 'a.yaml\n']);
    expect((await fleet.links('leaf1')).tap1).toBe('down 1500');

    await outer.sh('ip -n leaf1 link add near up type veth peer name far; ip -n leaf1 link set far up');
    await outer.write('fleet/ports/b.yml', 'ports: {near: {mtu: 1400}, far: {admin: down}}');
    const failed = await playFolder({ portstate_apply_flags: '--require-link=300ms' });
    expect(failed.output).toMatch(/"msg": "[^{}\\]*near[^{}\\]*The apply was rolled back\."/);
  });

  test('the pull script installs a good commit, and tries one that cuts it off only once', async () => {
    const commit = async (text: string) => {
      await writeRepository({ leaf3: text });
      await outer.sh('cd repository; git add .; git -c user.name=a -c user.email=a@example.org commit -qm ports');
    };
    const pull = (seconds: number) =>
      fleet.console(
        'leaf3',
        `PORTSTATE_PULL_URL=git://${subnetOf('leaf3')}.1/repository PORTSTATE_PULL_NAME=leaf3 \
          PORTSTATE_PULL_CONFIG_DIR=${fleet.folderOf('leaf3', 'config')} PORTSTATE_PULL_CONFIRM_SECONDS=${seconds} \
          STATE_DIRECTORY=${fleet.folderOf('leaf3', 'pull')} ${DEPLOY}/config-repo/pull/portstate-pull`,
      );
    await outer.sh('git init -qb main repository; git daemon --export-all --base-path=$PWD &>/dev/null &');
    await outer.until(() => outer.sh('ss -Hltn sport = 9418'));

    await commit(SECOND);
    expect(await pull(120)).toMatchObject({ code: 0, stdout: expect.stringContaining('Installed the files') });
    expect((await fleet.links('leaf3')).tap1).toBe('down 4000');
    expect(await confirm('leaf3')).toMatchObject({ outcome: 'unchanged' });
    expect(await pull(120)).toEqual({ code: 0, stdout: '', stderr: '' });

    await commit(CUTS_OFF);
    expect(await pull(4)).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot be reached') });
    await outer.until(async () => (await fleet.links('leaf3')).tap0 === 'up 9000');
    await outer.until(async () => (await fleet.links('leaf3')).mgmt === 'up 1500');
    expect(await pull(4)).toMatchObject({ code: 1, stderr: expect.stringContaining('have failed before') });
    expect(await fleet.installed('leaf3')).toBe(SECOND);
  });
});
