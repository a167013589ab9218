/** The name that a machine goes by in `hosts`. */
import { hostname } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { quote, Refusal } from '../base/index.js';
import { type Installation, isInstalled } from './installed.js';
import type { Site } from './site.js';
import { FILES, readOrReport } from './store/state-files.js';

export function checkHostName(name: string): void {
  if (/^\w[\w.-]{0,254}$/.test(name)) return;
  throw new Refusal('USAGE', `${quote(name)} is no host name; expected letters, digits, "-", "_" and "."`);
}

interface StoredName {
  name?: string;
  /** It takes the place of `name` once the files that were applied under it are installed. */
  next?: { name: string; installation: Installation };
}

/** What a machine is called before it has been named. */
const NAMELESS = /^(localhost(\.|$)|\(none\)$)/;

export function storedHostName({ store }: Site): string | undefined {
  const { name, next } = readOrReport(store, () => store.read<StoredName>(FILES.host), [], false) ?? {};
  return next && isInstalled(next.installation) ? next.name : name;
}

/** `--host`, else the name that `sync` stored, else the machine's own, which is asked for each time since DHCP may set it late. */
export function hostNameOf(site: Site): string {
  return site.name ?? storedHostName(site) ?? site.recordedName ?? hostname();
}

/** Makes later commands default to `name`: at once, or else from the moment of the installation. */
export function storeHostName(site: Site, name: string, installation?: Installation): void {
  if (NAMELESS.test(name) && site.name === undefined) return;
  const stored: StoredName = installation ? { name: storedHostName(site), next: { name, installation } } : { name };
  if (
    !isDeepStrictEqual(
      stored,
      readOrReport(site.store, () => site.store.read(FILES.host), [], false),
    )
  )
    site.store.write(FILES.host, stored);
}
