import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The path of the undo point that `rollback` would use, in a state folder of this machine or of a namespace. */
export function undoPointIn(stateDir: string): string {
  return join(stateDir, JSON.parse(readFileSync(join(stateDir, 'ledger.json'), 'utf8')).content.undo);
}
