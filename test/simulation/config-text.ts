import type { Settings } from './settings.js';

/** The config file that wants these settings. */
export function configText(config: Settings): string {
  type Tree = { [key: string]: Tree | string };
  const file: Tree = { version: '1' };
  for (const [slot, value] of Object.entries(config)) {
    const [name, ...keys] = slot.split(/[ .]/);
    const path = [...(name === 'device' ? ['devices', 'platform/leaf100.0'] : ['ports', name]), ...keys];
    path.slice(0, -1).reduce((tree, key) => (tree[key] ??= {}) as Tree, file)[path.at(-1)!] = value!;
  }
  return `${JSON.stringify(file).replaceAll('"', '').replaceAll(':', ': ')}\n`;
}
