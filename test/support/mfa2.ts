import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const MFA2 = fileURLToPath(new URL('../lab/asic/mfa2', import.meta.url));

/** An image that the real mlxsw flashes: for the SN4700 if the version starts with 30, and otherwise for the SN2700. */
export function mfa2(version: string): Buffer {
  return execFileSync(MFA2, [version.startsWith('30.') ? 'LAB_4700' : 'LAB_2700', version]);
}
