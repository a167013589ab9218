import type { Command } from 'commander';
import { withLockFlag } from '../../flags/shared.js';
import { wholeNumberIn } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareModule(program: Command, lazily: Lazily): void {
  const module = program.command('module').description('read or reset a module: a transceiver or a cable');
  module
    .command('show')
    .description('decode a module, or list those of all cages')
    .argument('[port...]', 'names, labels or ranges')
    .action(lazily(async () => (await import('./module.js')).moduleShow));

  module
    .command('eeprom')
    .description("read a module's memory")
    .argument('<port>', 'a name or label')
    .option('--page <number>', 'the upper page (default: 0)', wholeNumberIn(0, 255))
    .option('--bank <number>', 'the bank of a CMIS page (default: 0)', wholeNumberIn(0, 255))
    .option('--offset <number>', 'the first byte (default: 0 on page 0, else 128)', wholeNumberIn(0, 255))
    .option('--length <number>', 'how many bytes (default: to the end of the page)', wholeNumberIn(1, 256))
    .option('--i2c <address>', "the 7-bit address: 0x50 (default), or 0x51 for an SFP's A2h", wholeNumberIn(0, 127))
    .option('--raw', 'write the bytes themselves, to a file or a pipe')
    .action(lazily(async () => (await import('./module.js')).moduleEeprom));

  withLockFlag(module.command('reset').description('reset a module'))
    .argument('<port>', 'a name or label')
    .option('--force', "take the cage's ports down for it, and bring them up again")
    .action(lazily(async () => (await import('./module.js')).moduleReset));
}
