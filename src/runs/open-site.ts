/** Opens the machine that a command works on. */
import { resolve } from 'node:path';
import { Refusal } from '../base/index.js';
import { checkHostName } from '../ledger/host-name.js';
import type { Log, Site } from '../ledger/site.js';
import { DEFAULT_STATE_DIR, FolderStore } from '../ledger/store/folder-store.js';
import { MemoryStore } from '../ledger/store/memory-store.js';
import { NamespaceStore } from '../ledger/store/namespace-store.js';
import { LinuxMachine } from '../machine/linux/linux.js';
import { ownNamespace } from '../machine/linux/namespace.js';
import { Netlink } from '../netlink/netlink.js';
import { openSimulation } from './open-simulation.js';

export interface SiteOptions {
  /** `sn2700`, `sn4700`, `leaf100`, `spine400` or the path of a snapshot. */
  simulate?: string;
  /** By default `$PORTSTATE_STATE_DIR`, then /var/lib/portstate. A simulation uses neither default. */
  stateDir?: string;
  /** The name to match `hosts` against, in place of the machine's own. */
  host?: string;
  env?: Record<string, string | undefined>;
  log?: Log;
}

const ignore = (): void => undefined;
export const SILENT: Log = { info: ignore, warn: ignore, error: ignore };

export function stateDirOf({ stateDir, env = process.env }: SiteOptions): string {
  return resolve(stateDir ?? (env.PORTSTATE_STATE_DIR || DEFAULT_STATE_DIR));
}

/** The caller closes `machine`. */
export async function openSite(options: SiteOptions = {}): Promise<Site> {
  const { simulate, stateDir, host: name, log = SILENT } = options;
  if (name !== undefined) checkHostName(name);
  if (simulate === undefined) {
    const machine = new LinuxMachine(await Netlink.open());
    return {
      machine,
      store: new NamespaceStore(stateDirOf(options), ownNamespace(machine.netlink), machine),
      log,
      name,
    };
  }
  if (stateDir !== undefined && resolve(stateDir) === DEFAULT_STATE_DIR) {
    throw new Refusal('WRONG_STATE_DIR', `a simulation never uses ${DEFAULT_STATE_DIR}; name another --state-dir`);
  }
  const store = stateDir === undefined ? new MemoryStore() : new FolderStore(resolve(stateDir), true);
  return { ...(await openSimulation(simulate, store)), store, log, name };
}
