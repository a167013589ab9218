import type { Command } from 'commander';
import { FILES } from '../../flags/shared.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareValidateAndExplain(program: Command, lazily: Lazily): void {
  program
    .command('validate')
    .description('check files, with no device')
    .argument('[file...]', FILES)
    .action(lazily(async () => (await import('./validate.js')).validate));

  program
    .command('explain')
    .description("show which line decides each of a port's settings")
    .argument('<port>', 'a name or label')
    .argument('[file...]', FILES)
    .action(lazily(async () => (await import('./explain.js')).explain));
}
