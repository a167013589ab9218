import { type Command, Option } from 'commander';
import { FILES, withPlanningFlags } from '../../flags/shared.js';
import type { Lazily, LoadHandler } from '../../kit/dispatch.js';

/** It is given its code, which the boot bundle holds from the start and the full one loads. */
export function declarePlan(program: Command, lazily: Lazily, load: LoadHandler): void {
  withPlanningFlags(program.command('plan').description('show what an apply would do'))
    .argument('[file...]', FILES)
    .option('--exit-code', 'exit with 2 if there is drift')
    .option('--markdown', 'print the plan as a comment for a pull request')
    .option('--out <plan>', 'save the plan, for apply --plan')
    .addOption(
      new Option('--fleet <folder>', 'plan against every HOST.json snapshot in the folder').conflicts(['out', 'wait']),
    )
    .action(lazily(load));
}
