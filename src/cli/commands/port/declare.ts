import type { Command } from 'commander';
import { parseDuration } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareIdentifyAndStats(program: Command, lazily: Lazily): void {
  program
    .command('identify')
    .description("blink a port's LED")
    .argument('<port>', 'a name or label')
    .option('--duration <time>', 'for how long, unless Ctrl-C stops it (default: 15s)', parseDuration)
    .action(lazily(async () => (await import('./identify.js')).identify));

  program
    .command('stats')
    .description("print a port's counters")
    .argument('<port...>', 'names, labels or ranges')
    .option('--interval <time>', 'read twice, this far apart, and give rates', parseDuration)
    .action(lazily(async () => (await import('./stats.js')).stats));
}
