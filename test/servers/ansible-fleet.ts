/** Hosts for the tests of a rollout: each a network namespace with taps, an sshd, and folders of its own. */
import { dirname } from 'node:path';
import { builtCommand, canRun, has, type Namespace } from '../support/index.js';

export const canRunSshd = (): boolean =>
  canRun('the tests over SSH', process.getuid?.() !== 0 && 'sshd cannot drop its privileges in a user namespace') &&
  has('sshd');

export const HOSTS = ['leaf1', 'leaf2', 'leaf3'] as const;
export type HostName = (typeof HOSTS)[number];

/** Each host has a veth, `mgmt`, to the outer namespace, whose end is `.1`. */
export const subnetOf = (host: HostName): string => `192.168.${HOSTS.indexOf(host) + 1}`;

export class Fleet {
  constructor(private readonly outer: Namespace) {}

  get #path(): string {
    return `${this.outer.workDir}/bin:${dirname(process.execPath)}:/usr/sbin:/usr/bin:/sbin:/bin`;
  }

  folderOf(host: HostName, name: 'config' | 'state' | 'tmp' | 'pull'): string {
    return `${this.outer.workDir}/${host}/${name}`;
  }

  async start(): Promise<void> {
    // The mounts are the outer namespace's own. They also hide this machine's systemd from the rollback timer.
    await this.outer.sh(`
      for folder in /run /var/lib /var/log; do mount -t tmpfs -o mode=755 tmpfs $folder; done
      mount --rbind /etc /etc
      mount -o remount,bind,ro /etc
      mkdir /run/sshd bin
      ln -s ${await builtCommand()} bin/portstate
      ssh-keygen -q -t ed25519 -N '' -f host-key
      ssh-keygen -q -t ed25519 -N '' -f user-key
      echo "* $(cat host-key.pub)" > known-hosts`);
    for (const host of HOSTS) await this.#startHost(host);
  }

  async #startHost(host: HostName): Promise<void> {
    const { workDir } = this.outer;
    const settings = await this.outer.write(
      `${host}/sshd_config`,
      `HostKey ${workDir}/host-key
      AuthorizedKeysFile ${workDir}/user-key.pub
      StrictModes no
      PasswordAuthentication no
      PidFile none
      Subsystem sftp internal-sftp
      SetEnv ${this.#environmentOf(host)}`,
    );
    await this.outer.sh(`
      mkdir ${this.folderOf(host, 'tmp')} ${this.folderOf(host, 'pull')}
      ip netns add ${host}
      ip link add ${host} up type veth peer name mgmt netns ${host}
      ip address add ${subnetOf(host)}.1/24 dev ${host}
      ip -n ${host} address add ${subnetOf(host)}.2/24 dev mgmt
      ip -n ${host} link set mgmt up
      for tap in tap0 tap1; do ip netns exec ${host} ip tuntap add $tap mode tap; done
      # When unshare is ended with the outer namespace, all the host's processes end with it.
      unshare --pid --fork --kill-child --mount-proc ip netns exec ${host} /usr/sbin/sshd -D -e -f ${settings} \
        </dev/null >${host}/sshd.log 2>&1 &`);
    await this.outer.until(async () => (await this.sshLog(host)).includes('Server listening'));
  }

  #environmentOf(host: HostName): string {
    return `PATH=${this.#path} HOME=${this.outer.workDir}/${host} PORTSTATE_STATE_DIR=${this.folderOf(host, 'state')}`;
  }

  /** Runs a command on a host, as from its console. */
  console(host: HostName, command: string): ReturnType<Namespace['trySh']> {
    return this.outer.trySh(`ip netns exec ${host} env ${this.#environmentOf(host)} ${command}`);
  }

  sshLog(host: HostName): Promise<string> {
    return this.outer.sh(`cat ${host}/sshd.log 2>/dev/null || true`);
  }

  /** `up 9000`, by name. */
  async links(host: HostName): Promise<Record<string, string>> {
    const links = JSON.parse(await this.outer.sh(`ip -n ${host} -j link`)) as {
      ifname: string;
      flags: string[];
      mtu: number;
    }[];
    return Object.fromEntries(
      links.map(({ ifname, flags, mtu }) => [ifname, `${flags.includes('UP') ? 'up' : 'down'} ${mtu}`]),
    );
  }

  installed(host: HostName): Promise<string> {
    return this.outer.read(`${this.folderOf(host, 'config')}/50-ports.yaml`);
  }
}
