import { type Command, Option } from 'commander';
import { withPlanningFlags, withWriteFlags } from '../../flags/shared.js';
import { parseDuration } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareSync(program: Command, lazily: Lazily): void {
  const retry = new Option('--retry <when>', 'when to try files again that were rolled back (default: later)');
  const sync = program
    .command('sync')
    .description('pull the files from Git, apply them, and install them')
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
    .addOption(retry.choices(['later', 'now', 'never']));
  withWriteFlags(withPlanningFlags(sync))
    .option('--no-prune', 'leave what the files no longer name; sync prunes by default')
    .action(lazily(async () => (await import('./sync.js')).sync));
}
