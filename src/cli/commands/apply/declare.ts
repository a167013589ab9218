import { type Command, Option } from 'commander';
import { FILES, withPlanningFlags, withWriteFlags } from '../../flags/shared.js';
import { parseDuration } from '../../flags/values.js';
import type { Lazily, LoadHandler } from '../../kit/dispatch.js';

/** A saved plan has decided these already. */
const PLANNING_FLAGS = ['force', 'keepGoing', 'prune', 'skipFirmware', 'maxDown', 'only', 'wait'];

/** It is given its code, which the boot bundle holds from the start and the full one loads. */
export function declareApply(program: Command, lazily: Lazily, load: LoadHandler): void {
  withWriteFlags(withPlanningFlags(program.command('apply').description('make the ports match the files')))
    .argument('[file...]', FILES)
    .option('--confirm <time>', 'roll back unless `portstate confirm` runs within this time', parseDuration)
    .addOption(new Option('--plan <plan>', 'do exactly what a saved plan says').conflicts(PLANNING_FLAGS))
    .action(lazily(load));
}
