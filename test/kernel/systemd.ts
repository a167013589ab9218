/** Real systemd inside a lab VM, as the first process of a PID namespace, with only the units that a test gives it. */
import type { Lab } from '../support/index.js';

const UNITS = '/run/lab-units';
const LOG = '/run/units.log';
const PATIENCE_SECONDS = 150;

export const UDEV_UNITS = ['systemd-udevd.service', 'systemd-udevd-control.socket', 'systemd-udevd-kernel.socket'];

export class Systemd {
  #pid = '';

  constructor(private readonly lab: Lab) {}

  /** Boots into a `multi-user.target` that wants what has been enabled. `installed` names units of /lib/systemd/system. */
  async boot(installed: string[], own: Record<string, string>): Promise<void> {
    const units = {
      'sysinit.target': '[Unit]\nDefaultDependencies=no\n',
      'multi-user.target': '[Unit]\n',
      // There is no journal.
      'service.d/log.conf': `[Service]\nStandardOutput=append:${LOG}\nStandardError=inherit\n`,
      ...own,
    };
    for (const [name, text] of Object.entries(units)) await this.lab.write(`${UNITS}/${name}`, text);
    const parent = await this.lab.sh(`
      cp ${installed.map((name) => `/lib/systemd/system/${name}`).join(' ')} ${UNITS}
      mount -t cgroup2 none /sys/fs/cgroup
      env -i SYSTEMD_UNIT_PATH=/etc/systemd/system:/run/systemd/transient:${UNITS} SYSTEMD_GENERATOR_PATH=/none container=lab \
        unshare -pf --kill-child --mount-proc /lib/systemd/systemd --system --unit=multi-user.target --log-target=kmsg \
        </dev/null >>${LOG} 2>&1 &
      echo -n $!`);
    await this.until('test -S /run/systemd/private', (script) => this.lab.trySh(script));
    this.#pid = (await this.lab.read(`/proc/${parent}/task/${parent}/children`)).trim();
  }

  /** Runs a script in systemd's namespaces, with its path. A failure shows what the units have said. */
  async sh(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.#trySh(script);
    if (code !== 0) throw new Error(`exit ${code} from: ${script}\n${stdout}${stderr}\n${await this.log()}`);
    return stdout;
  }

  /** Waits for a script to succeed. */
  async until(condition: string, run = (script: string) => this.#trySh(script)): Promise<void> {
    const { code } = await run(`until ${condition}; do [ $SECONDS -lt ${PATIENCE_SECONDS} ]; sleep 0.5; done`);
    if (code !== 0) throw new Error(`waited ${PATIENCE_SECONDS} s for: ${condition}\n${await this.log()}`);
  }

  log(): Promise<string> {
    return this.lab.sh(`cat ${LOG}; dmesg | tail -30`);
  }

  async #trySh(script: string): ReturnType<Lab['trySh']> {
    const quoted = `'${script.replaceAll("'", `'\\''`)}'`;
    return this.lab.trySh(`nsenter -t ${this.#pid} -p -m env -i PATH=/usr/sbin:/usr/bin bash --norc -ec ${quoted}`);
  }
}
