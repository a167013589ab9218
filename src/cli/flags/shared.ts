/** The flags of the two commands that a boot waits for. They stand apart so that the boot bundle needs no others. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from './duration.js';
import { type Declare, FILES, type LoadHandler, withCommentFlag, withLockFlag } from '../kit/dispatch.js';

export function declarePlanAndApply(declare: Declare, load: Record<'plan' | 'apply', LoadHandler>): void {
  withPlanFlags(declare('plan', 'show what an apply would do', load.plan))
    .option('--exit-code', 'exit with 2 if there is drift')
    .option('--markdown', 'print the plan as a comment for a pull request')
    .option('--out <plan>', 'save the plan, for apply --plan')
    .addOption(
      new Option('--fleet <folder>', 'plan against every HOST.json snapshot in the folder').conflicts(['out', 'wait']),
    );

  withWriteFlags(withPlanFlags(declare('apply', 'make the ports match the files', load.apply)))
    .option('--confirm <time>', 'roll back unless `portstate confirm` runs within this time', parseDuration)
    .addOption(
      new Option('--plan <plan>', 'do exactly what a saved plan says').conflicts([
        'force',
        'keepGoing',
        'prune',
        'skipFirmware',
        'maxDown',
        'only',
        'wait',
      ]),
    );
}

function withPlanFlags(command: Command): Command {
  return withPlanningFlags(command.argument('[file...]', FILES));
}

/** These and the next are the flags of `apply` that `sync` has too. */
export function withWriteFlags(command: Command): Command {
  return withCommentFlag(withLockFlag(command))
    .option('--dry-run', 'only show the plan')
    .option('--require-link <time>', 'roll back if a link that was up does not return within this time', parseDuration);
}

export function withPlanningFlags(command: Command): Command {
  return withMaxDownFlag(command)
    .option('--keep-going', 'let each cage succeed or fail by itself')
    .option('--wait <time>', 'wait this long for the devices and ports that the files name', parseDuration)
    .option('--only <ports>', 'restrict the run to the cages of these names, ranges or globs', collectPorts)
    .option('--force', 'allow what destroys something in use, or does not fit')
    .option('--prune', 'return what the files no longer name to its earlier value')
    .option('--skip-firmware', 'leave device and module firmware alone');
}

export function withMaxDownFlag(command: Command): Command {
  return command.option(
    '--max-down <n>',
    'darken at most this many lit cages at a time, and roll back if one stays dark',
    parseCount,
  );
}

function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number of cages, 1 or more.');
}

function collectPorts(key: string, earlier: string[] = []): string[] {
  if (key.trim() === '') throw new InvalidArgumentError('Expected a port, a range or a glob.');
  return [...earlier, key];
}
