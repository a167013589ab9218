/** The name that a machine goes by in `hosts`. */
import { hostname } from 'node:os';
import { quote } from '../../config/wording.js';
import { Refusal } from '../../model/refusal.js';
import type { Host } from '../host.js';

export function checkHostName(name: string): void {
  if (/^\w[\w.-]{0,254}$/.test(name)) return;
  throw new Refusal('USAGE', `${quote(name)} is no host name; expected letters, digits, "-", "_" and "."`);
}

/** `--host`, or else the machine's own name, which is asked for each time since DHCP may set it late. */
export function hostNameOf({ name, recordedName }: Host): string {
  return name ?? recordedName ?? hostname();
}
