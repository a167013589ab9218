/** A switch that pulls from a Git server over SSH. Each is a network namespace, and `mgmt` is the link between them. */
import type { Namespace } from '../support/index.js';
import { Fleet } from './ansible-fleet.js';

/** The fleet's first host has the SSH server, and the outer namespace routes to it. */
const [SERVER, SWITCH] = ['leaf1', 'leaf2'] as const;
const GIT = 'git -C repository -c user.name=a -c user.email=a@example.org';

export class GitSwitch {
  readonly #fleet: Fleet;

  constructor(private readonly outer: Namespace) {
    this.#fleet = new Fleet(outer);
  }

  get folder(): string {
    return this.#fleet.folderOf(SWITCH, 'config');
  }

  get stateDir(): string {
    return this.#fleet.folderOf(SWITCH, 'state');
  }

  async start(): Promise<void> {
    await this.#fleet.start();
    await this.outer.sh(`
      echo 1 > /proc/sys/net/ipv4/ip_forward
      ip -n ${SERVER} route add default via 192.168.1.1
      ip -n ${SWITCH} route add default via 192.168.2.1
      ssh-keygen -q -t ed25519 -N '' -f signer
      echo "a@example.org $(cat signer.pub)" > signers`);
  }

  /** An empty repository, and a switch that has never pulled. */
  async reset(): Promise<void> {
    // The timer of a confirmed sync takes the lock once more, which may put a file into the folder as it goes.
    await this.outer.until(async () => (await this.outer.trySh(`rm -rf ${this.stateDir}`)).code === 0);
    await this.outer.sh(`
      rm -rf repository ${this.folder}
      git init -qb main repository
      for tap in tap0 tap1; do ip -n ${SWITCH} link set $tap mtu 1500 down; done`);
  }

  /** A file without text is removed. Resolves to the commit's id. */
  async commit(files: Record<string, string | undefined>, flags = ''): Promise<string> {
    for (const [name, text] of Object.entries(files))
      await (text === undefined
        ? this.outer.sh(`rm repository/${name}`)
        : this.outer.write(`repository/${name}`, text));
    return this.git(`add -A; ${GIT} ${flags} commit -q --allow-empty -m ports`);
  }

  async git(command: string): Promise<string> {
    return (await this.outer.sh(`${GIT} ${command} >/dev/null; ${GIT} rev-parse HEAD`)).trim();
  }

  /** `prefix` stands before the command, for variables and wrappers. */
  async run(args: string, prefix = '') {
    const { workDir } = this.outer;
    const ssh = `ssh -F /dev/null -i ${workDir}/user-key -o UserKnownHostsFile=${workDir}/known-hosts -o KexAlgorithms=curve25519-sha256`;
    const result = await this.#fleet.console(SWITCH, `GIT_SSH_COMMAND='${ssh}' ${prefix} portstate --json ${args}`);
    return { ...result, json: result.stdout ? JSON.parse(result.stdout) : undefined };
  }

  sync(flags = '', prefix = '') {
    return this.run(
      `sync --config-dir ${this.folder} ssh://root@192.168.1.2${this.outer.workDir}/repository ${flags}`,
      prefix,
    );
  }

  async mtus(): Promise<string> {
    const { tap0, tap1 } = await this.#fleet.links(SWITCH);
    return `${tap0} ${tap1}`.replace(/(up|down) /g, '');
  }

  /** What the folder holds, hidden files aside. */
  async installed(): Promise<Record<string, string>> {
    const names = (await this.outer.sh(`ls ${this.folder} 2>/dev/null || true`)).split('\n').filter(Boolean);
    return Object.fromEntries(
      await Promise.all(names.map(async (name) => [name, await this.outer.read(`${this.folder}/${name}`)])),
    );
  }

  async status(): Promise<{ commit?: string; concerns: string[] }> {
    const { code, json } = await this.run('status --exit-code');
    const concerns = [...json.concerns.map((each) => each.code), ...(json.operations.length > 0 ? ['drift'] : [])];
    if (code !== (concerns.length > 0 ? 2 : 0)) throw new Error(`status exited ${code} with ${concerns.join()}`);
    return { commit: json.config.commit, concerns };
  }

  /** Oldest first. */
  async history(): Promise<string[]> {
    const { runs } = (await this.run('history')).json;
    return runs
      .reverse()
      .map(({ command, outcome, commit, undone_by }) => `${command} ${undone_by ? 'undone' : outcome} ${commit}`);
  }
}
