/** The name that a machine goes by in `hosts`. */
import { hostname } from 'node:os';
import { quote } from '../../config/wording.js';
import { Refusal } from '../../model/refusal.js';
import type { Host } from '../host.js';
import { FILES } from './state-files.js';

export interface HostName {
  name: string;
  /** Someone chose it, with `--host` or through `sync`. */
  isChosen: boolean;
}

export function checkHostName(name: string): void {
  if (/^\w[\w.-]{0,254}$/.test(name)) return;
  throw new Refusal('USAGE', `${quote(name)} is no host name; expected letters, digits, "-", "_" and "."`);
}

/** `--host`, else the stored name, else the machine's own, which is asked for each time since DHCP may set it late. */
export function hostNameOf(host: Host): HostName {
  const chosen = host.name ?? host.store.read<{ name: string }>(FILES.host)?.name;
  return { name: chosen ?? host.recordedName ?? hostname(), isChosen: chosen !== undefined };
}

/** Makes later commands with this state folder default to `name`. Throws if the folder cannot be written. */
export function storeHostName({ store }: Host, name: string): void {
  checkHostName(name);
  store.write(FILES.host, { name });
}
