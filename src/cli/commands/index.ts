/** Every command and its flags. A command's code is loaded only when it runs. */
import { type Command, Option } from 'commander';
import { IMPORT_FORMATS } from '../../import/formats.js';
import { parseDuration } from '../duration.js';
import { parseListenAddress } from '../listen-address.js';
import type { GlobalOptions, Session } from '../session.js';
import { wholeNumberIn } from '../whole-number.js';

export type Dispatch = (options: GlobalOptions, run: (session: Session) => Promise<number>) => Promise<void>;

/** `args` is every positional argument, and `options` the command's own flags. Resolves to the exit code. */
type Handler = (session: Session, args: string[], options: never) => number | Promise<number>;

type Declare = (
  name: string,
  description: string,
  load: () => Promise<Handler>,
  parent?: Command,
  hidden?: boolean,
) => Command;

const FILES = 'config files or folders, or - for standard input (default: /etc/portstate)';

/** Where `first`, the first argument, is `plan` or `apply`, the others are left out, since a boot waits for those two. */
export function declareCommands(program: Command, dispatch: Dispatch, first?: string): void {
  const declare: Declare = (name, description, load, parent = program, hidden = false) => {
    const command: Command = parent.command(name, { hidden }).description(description);
    return command.action(() =>
      dispatch(command.optsWithGlobals<GlobalOptions>(), async (session) =>
        (await load())(session, command.args, command.opts<never>()),
      ),
    );
  };

  withPlanFlags(declare('plan', 'show what an apply would do', async () => (await import('./plan.js')).plan))
    .option('--exit-code', 'exit with 2 if there is drift')
    .option('--markdown', 'print the plan as a comment for a pull request')
    .option('--out <plan>', 'save the plan, for apply --plan');

  withLockFlag(
    withPlanFlags(declare('apply', 'make the ports match the files', async () => (await import('./apply.js')).apply)),
  )
    .option('--dry-run', 'only show the plan')
    .option('--confirm <time>', 'roll back unless `portstate confirm` runs within this time', parseDuration)
    .option('--require-link <time>', 'roll back if a link that was up does not return within this time', parseDuration)
    .addOption(
      new Option('--plan <plan>', 'do exactly what a saved plan says').conflicts([
        'force',
        'keepGoing',
        'prune',
        'skipFirmware',
        'wait',
      ]),
    );

  if (first !== 'plan' && first !== 'apply') declareOthers(program, declare);
}

function declareOthers(program: Command, declare: Declare): void {
  declare('watch', 'apply the files as they change, and repair drift', async () => (await import('./watch.js')).watch)
    .argument('[file...]', 'config files or folders (default: /etc/portstate)')
    .option('--report-only', 'log and count drift, and never write')
    .option('--metrics <address>', 'serve /metrics and /healthz; a bare port means loopback', parseListenAddress)
    .option('--interval <time>', 'read everything this often, even without an event (default: 30s)', parseDuration)
    .option('--prune', 'return what the files no longer name to its earlier value, where that shuts no link')
    .option('--skip-firmware', 'leave device and module firmware alone');

  withLockFlag(declare('confirm', 'keep an unconfirmed apply', async () => (await import('./confirm.js')).confirm));

  withLockFlag(
    declare(
      'rollback',
      'undo the last apply, or an interrupted one',
      async () => (await import('./rollback.js')).rollback,
    ),
  )
    .option('--dry-run', 'only show what would be undone')
    .option('--force', 'also where settings have changed since, or it was the first apply since boot');

  declare(
    'rollback-timer',
    'the timer behind apply --confirm',
    async () => (await import('./confirm.js')).rollbackTimer,
    program,
    true,
  ).argument('<window>');

  declare('validate', 'check files, with no device', async () => (await import('./validate.js')).validate).argument(
    '[file...]',
    FILES,
  );

  declare(
    'show',
    'show ports and devices, or why one port is down',
    async () => (await import('./show.js')).show,
  ).argument('[port...]', 'names, labels or ranges');

  const module = program.command('module').description('read or reset a transceiver');
  declare(
    'show',
    'decode a transceiver, or list those of all cages',
    async () => (await import('./module.js')).moduleShow,
    module,
  ).argument('[port...]', 'names, labels or ranges');

  declare('eeprom', "read a transceiver's memory", async () => (await import('./module.js')).moduleEeprom, module)
    .argument('<port>', 'a name or label')
    .option('--page <number>', 'the upper page (default: 0)', wholeNumberIn(0, 255))
    .option('--bank <number>', 'the bank of a CMIS page (default: 0)', wholeNumberIn(0, 255))
    .option('--offset <number>', 'the first byte (default: 0 on page 0, else 128)', wholeNumberIn(0, 255))
    .option('--length <number>', 'how many bytes (default: to the end of the page)', wholeNumberIn(1, 256))
    .option('--i2c <address>', "the 7-bit address: 0x50 (default), or 0x51 for an SFP's A2h", wholeNumberIn(0, 127))
    .option('--raw', 'write the bytes themselves, to a file or a pipe');

  withLockFlag(declare('reset', 'reset a transceiver', async () => (await import('./module.js')).moduleReset, module))
    .argument('<port>', 'a name or label')
    .option('--force', "take the cage's ports down for it, and bring them up again");

  declare('identify', "blink a port's LED", async () => (await import('./identify.js')).identify)
    .argument('<port>', 'a name or label')
    .option('--duration <time>', 'for how long, unless Ctrl-C stops it (default: 15s)', parseDuration);

  declare('stats', "print a port's counters", async () => (await import('./stats.js')).stats)
    .argument('<port...>', 'names, labels or ranges')
    .option('--interval <time>', 'read twice, this far apart, and give rates', parseDuration);

  declare('export', 'print the present state as a config', async () => (await import('./export.js')).exportState);

  declare(
    'snapshot',
    'print all that is observed and recorded, for --simulate',
    async () => (await import('./export.js')).snapshot,
  );

  declare('import', "convert another tool's config", async () => (await import('./import.js')).importFiles)
    .argument('<file...>', 'files to merge, or - for standard input')
    .addOption(new Option('--from <format>', 'the format, where it is not detected').choices(IMPORT_FORMATS));

  declare('schema', 'print the JSON Schema of the config', async () => (await import('./schema.js')).schema);

  declare(
    'netlink',
    "send any generic netlink request, from the kernel's YAML spec",
    async () => (await import('./netlink.js')).netlink,
  )
    .argument('[operation]', 'an operation of the spec, such as trap-get')
    .argument('[json]', 'its attributes, as a JSON object')
    .requiredOption('--spec <file>', "the family's spec, from the kernel's Documentation/netlink/specs")
    .option('--dump', 'list all that match (the default without attributes, where the operation can)')
    .option('--force', 'send an operation that needs privilege; nothing rolls it back')
    .addOption(new Option('--policy', 'print what the kernel accepts, and send nothing').conflicts(['dump', 'force']))
    .addOption(new Option('--subscribe <group>', "print a group's events").conflicts(['dump', 'force', 'policy']))
    .option('--count <n>', 'with --subscribe, end after this many events');
}

function withPlanFlags(command: Command): Command {
  return command
    .argument('[file...]', FILES)
    .option('--keep-going', 'let each cage succeed or fail by itself')
    .option('--wait <time>', 'wait this long for the devices and ports that the files name', parseDuration)
    .option('--force', 'allow what destroys something in use, or does not fit')
    .option('--prune', 'return what the files no longer name to its earlier value')
    .option('--skip-firmware', 'leave device and module firmware alone');
}

function withLockFlag(command: Command): Command {
  return command.option('--lock-timeout <time>', 'how long to wait for another writer (default: 60s)', parseDuration);
}
