/** The switches that `--simulate` knows by name. */
import { statSync } from 'node:fs';
import { isEmpty } from '../../base/index.js';
import type { State } from '../../model/index.js';
import { type CompactSnapshot, expandSnapshot } from './compact-snapshot.js';
import { buildModel, MODEL_NAMES } from './models.js';
import { hardwareOf, type SimulatedSwitch } from './simulator.js';

/** Snapshots of the kernel's mlxsw driver, which `npm run record` makes. Each is loaded only when it is named. */
const RECORDED = new Map<string, () => Promise<{ default: CompactSnapshot }>>([
  ['sn2700', () => import('./switches/sn2700.json', { with: { type: 'json' } })],
  ['sn4700', () => import('./switches/sn4700.json', { with: { type: 'json' } })],
]);

export const SWITCH_NAMES = [...RECORDED.keys(), ...MODEL_NAMES];

/** Someone's own snapshot may well be a file called `sn2700`, and then that file is meant. */
export function isBuiltIn(name: string): boolean {
  return RECORDED.has(name) ? !isFile(name) : SWITCH_NAMES.includes(name);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The switch as it is when its driver has just started. */
export async function loadBuiltIn(name: string): Promise<SimulatedSwitch> {
  const [model, recorded] = [MODEL_NAMES.find((each) => each === name), RECORDED.get(name)];
  if (model) return buildModel(model);
  if (!recorded) throw new Error(`there is no switch named ${name}`);
  const state = expandSnapshot((await recorded()).default);
  return { ...hardwareOf(state), dark: Object.fromEntries(emptyCages(state).map((id) => [id, 'No cable'])) };
}

function emptyCages({ cages }: State): string[] {
  return Object.values(cages).flatMap(({ id, settings }) => (isEmpty(settings['module.firmware'] ?? {}) ? id : []));
}
