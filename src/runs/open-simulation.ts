/** Opens what `--simulate` names. With a state folder, the simulated switch lives on from one command to the next. */
import { readFileSync } from 'node:fs';
import { checksum, codeOf, messageOf, type Problem, Refusal } from '../base/index.js';
import type { Site } from '../ledger/site.js';
import { FILES, readOrReport } from '../ledger/store/state-files.js';
import type { Store } from '../ledger/store/store.js';
import { isBuiltIn, loadBuiltIn, SWITCH_NAMES } from '../machine/simulator/built-in-switches.js';
import { hardwareOf, type SimulatedSwitch, Simulator } from '../machine/simulator/simulator.js';
import { parseSnapshot, withErrnos } from '../machine/snapshot.js';
import { asDraft } from '../model/index.js';

interface Kept {
  /** The name of a built-in switch, or the digest of the snapshot. */
  origin: string;
  hardware: SimulatedSwitch;
}

type Loaded = Kept & { host?: string };

export async function openSimulation(
  name: string,
  store: Store,
): Promise<Pick<Site, 'machine' | 'initialRecords' | 'recordedName'>> {
  const fresh: Loaded = isBuiltIn(name) ? { origin: name, hardware: await loadBuiltIn(name) } : loadSnapshot(name);
  const damage: Problem[] = [];
  const kept = readOrReport(store, () => store.read<Kept>(FILES.simulation), damage, true);
  if (damage[0]) throw new Refusal('DAMAGED_STATE', damage[0].message);
  if (kept && kept.origin !== fresh.origin) {
    throw new Refusal(
      'WRONG_STATE_DIR',
      `the state folder holds a simulation of another switch than ${name}; name another --state-dir`,
    );
  }
  if (kept) kept.hardware.state = asDraft(withErrnos(kept.hardware.state));
  const keep = (hardware: SimulatedSwitch): void => store.write(FILES.simulation, { origin: fresh.origin, hardware });
  const initialRecords = structuredClone(fresh.hardware.state.records);
  return { machine: new Simulator(name, (kept ?? fresh).hardware, keep), initialRecords, recordedName: fresh.host };
}

function loadSnapshot(name: string): Loaded {
  const text = readSnapshot(name);
  const { state, host } = parseSnapshot(name, text);
  return { origin: checksum(text), hardware: hardwareOf(state), host };
}

export function readSnapshot(name: string): string {
  try {
    return readFileSync(name, 'utf8');
  } catch (error) {
    const why = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new Refusal(
      'BAD_SNAPSHOT',
      `cannot simulate ${name}: ${why}; give ${SWITCH_NAMES.join(', ')} or the path of a snapshot`,
    );
  }
}
