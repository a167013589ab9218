/** Every command and its flags. A command's code is loaded only when it runs. */
import { type Command, Option } from 'commander';
import { IMPORT_FORMATS } from '../../import/formats.js';
import { parseDuration } from '../flags/duration.js';
import { parseListenAddress } from './watch/listen-address.js';
import { parseRunNumber, wholeNumberIn } from '../flags/whole-number.js';
import { declarePlanAndApply, withMaxDownFlag, withPlanningFlags, withWriteFlags } from '../flags/shared.js';
import { declarer, type Dispatch, FILES, withCommentFlag, withLockFlag } from '../kit/dispatch.js';

export function declareCommands(program: Command, dispatch: Dispatch): void {
  const declare = declarer(program, dispatch);
  declarePlanAndApply(declare, {
    plan: async () => (await import('./plan/fleet.js')).planOneOrFleet,
    apply: async () => (await import('./apply/apply.js')).apply,
  });

  withMaxDownFlag(
    declare(
      'watch',
      'apply the files as they change, and repair drift',
      async () => (await import('./watch/watch.js')).watch,
    ),
  )
    .argument('[file...]', 'config files or folders (default: /etc/portstate)')
    .option('--report-only', 'log and count drift, and never write')
    .option('--metrics <address>', 'serve /metrics and /healthz; a bare port means loopback', parseListenAddress)
    .option('--interval <time>', 'read everything this often, even without an event (default: 30s)', parseDuration)
    .option('--module-interval <time>', 'with --metrics, read the transceivers this often (default: 5m)', parseDuration)
    .option('--prune', 'return what the files no longer name to its earlier value, where that shuts no link')
    .option('--skip-firmware', 'leave device and module firmware alone');

  const sync = declare(
    'sync',
    'pull the files from Git, apply them, and install them',
    async () => (await import('./sync/sync.js')).sync,
  )
    .argument('<url>', 'the repository, or env:NAME for a variable that holds its URL')
    .argument('[path...]', 'its files or folders, in which {host} is replaced (default: its top folder)')
    .option('--branch <name>', "the branch to follow (default: main, or else the repository's own default)")
    .option(
      '--confirm <time>',
      'roll back unless the repository answers in half this time (default: 2m)',
      parseDuration,
    )
    .option('--config-dir <dir>', 'where to install the files (default: /etc/portstate)')
    .option('--allowed-signers <file>', 'take only a commit with a good SSH signature by one of these keys')
    .option('--if-changed', 'leave drift alone while the files and the flags stay the same')
    .addOption(
      new Option('--retry <when>', 'when to try files again that were rolled back (default: later)').choices([
        'later',
        'now',
        'never',
      ]),
    );
  withWriteFlags(withPlanningFlags(sync)).option(
    '--no-prune',
    'leave what the files no longer name; sync prunes by default',
  );

  declare(
    'status',
    'show the config in force, drift, and all that waits or has failed',
    async () => (await import('./status/status.js')).status,
  )
    .argument('[file...]', 'config files or folders (default: where sync installs, or /etc/portstate)')
    .option('--exit-code', 'exit with 2 unless all is well')
    .option('--skip-firmware', 'do not count firmware as drift');

  declare(
    'history',
    'list the runs that wrote or failed, or show one',
    async () => (await import('./history/history.js')).history,
  ).argument('[run]', 'its number', parseRunNumber);

  withLockFlag(declare('confirm', 'keep an unconfirmed apply', async () => (await import('./rollback/confirm.js')).confirm));

  const rollback = declare(
    'rollback',
    'undo the last apply, or an interrupted one',
    async () => (await import('./rollback/rollback.js')).rollback,
  );
  withCommentFlag(withLockFlag(rollback))
    .option('--to <run>', 'undo every run after this one of `portstate history`', parseRunNumber)
    .option('--dry-run', 'only show what would be undone')
    .option('--force', 'also where settings have changed since, or it was the first apply since boot');

  declare(
    'rollback-timer',
    'the timer behind apply --confirm',
    async () => (await import('./rollback/confirm.js')).rollbackTimer,
    program,
    true,
  ).argument('<window>');

  declare('validate', 'check files, with no device', async () => (await import('./check/validate.js')).validate).argument(
    '[file...]',
    FILES,
  );

  declare(
    'explain',
    "show which line decides each of a port's settings",
    async () => (await import('./check/explain.js')).explain,
  )
    .argument('<port>', 'a name or label')
    .argument('[file...]', FILES);

  declare(
    'show',
    'show ports and devices, or why one port is down',
    async () => (await import('./show/show.js')).show,
  ).argument('[port...]', 'names, labels or ranges');

  const module = program.command('module').description('read or reset a module: a transceiver or a cable');
  declare(
    'show',
    'decode a module, or list those of all cages',
    async () => (await import('./module/module.js')).moduleShow,
    module,
  ).argument('[port...]', 'names, labels or ranges');

  declare('eeprom', "read a module's memory", async () => (await import('./module/module.js')).moduleEeprom, module)
    .argument('<port>', 'a name or label')
    .option('--page <number>', 'the upper page (default: 0)', wholeNumberIn(0, 255))
    .option('--bank <number>', 'the bank of a CMIS page (default: 0)', wholeNumberIn(0, 255))
    .option('--offset <number>', 'the first byte (default: 0 on page 0, else 128)', wholeNumberIn(0, 255))
    .option('--length <number>', 'how many bytes (default: to the end of the page)', wholeNumberIn(1, 256))
    .option('--i2c <address>', "the 7-bit address: 0x50 (default), or 0x51 for an SFP's A2h", wholeNumberIn(0, 127))
    .option('--raw', 'write the bytes themselves, to a file or a pipe');

  withLockFlag(declare('reset', 'reset a module', async () => (await import('./module/module.js')).moduleReset, module))
    .argument('<port>', 'a name or label')
    .option('--force', "take the cage's ports down for it, and bring them up again");

  declare('identify', "blink a port's LED", async () => (await import('./port/identify.js')).identify)
    .argument('<port>', 'a name or label')
    .option('--duration <time>', 'for how long, unless Ctrl-C stops it (default: 15s)', parseDuration);

  declare('stats', "print a port's counters", async () => (await import('./port/stats.js')).stats)
    .argument('<port...>', 'names, labels or ranges')
    .option('--interval <time>', 'read twice, this far apart, and give rates', parseDuration);

  declare('export', 'print the present state as a config', async () => (await import('./convert/export.js')).exportState);

  declare(
    'snapshot',
    'print all that is observed and recorded, for --simulate',
    async () => (await import('./convert/export.js')).snapshot,
  );

  declare('import', "convert another tool's config", async () => (await import('./convert/import.js')).importFiles)
    .argument('<file...>', 'files to merge, or - for standard input')
    .addOption(new Option('--from <format>', 'the format, where it is not detected').choices(IMPORT_FORMATS));

  declare('schema', 'print the JSON Schema of the config', async () => (await import('./convert/schema.js')).schema);

  declare(
    'netlink',
    "send any generic netlink request, from the kernel's YAML spec",
    async () => (await import('./netlink/netlink.js')).netlink,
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
