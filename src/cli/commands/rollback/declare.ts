import type { Command } from 'commander';
import { withCommentFlag, withLockFlag } from '../../flags/shared.js';
import { parseRunNumber } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareConfirmAndRollback(program: Command, lazily: Lazily): void {
  withLockFlag(program.command('confirm').description('keep an unconfirmed apply')).action(
    lazily(async () => (await import('./confirm.js')).confirm),
  );

  withCommentFlag(withLockFlag(program.command('rollback').description('undo the last apply, or an interrupted one')))
    .option('--to <run>', 'undo every run after this one of `portstate history`', parseRunNumber)
    .option('--dry-run', 'only show what would be undone')
    .option('--force', 'also where settings have changed since, or it was the first apply since boot')
    .action(lazily(async () => (await import('./rollback.js')).rollback));

  program
    .command('rollback-timer', { hidden: true })
    .description('the timer behind apply --confirm')
    .argument('<window>')
    .action(lazily(async () => (await import('./confirm.js')).rollbackTimer));
}
