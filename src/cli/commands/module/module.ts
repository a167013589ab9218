import { escapeInvisible, Refusal } from '../../../base/index.js';
import { dumpMemory } from '../../../inspect/module-memory.js';
import { readCages } from '../../../inspect/modules.js';
import { resetCage, type ResetResult } from '../../../runs/module-reset.js';
import { EXIT, EXIT_FOR } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { snakeCased } from '../../kit/snake-case.js';
import { withSignals } from '../../process/signals.js';
import { hanging, paragraphs } from '../../text/layout.js';
import { hexDumpLines, inventoryLines, moduleLines } from './module-text.js';

export async function moduleShow(session: Session, keys: string[]): Promise<number> {
  const cages = readCages(await session.site(), keys);
  const { style } = session;
  if (session.json) session.printJson('unchanged', snakeCased({ cages }));
  else if (keys.length === 0) session.print(inventoryLines(cages, style));
  else session.print(paragraphs(...cages.map((cage) => moduleLines(cage, style))));
  return EXIT.ok;
}

interface EepromFlags extends Partial<Record<'page' | 'bank' | 'offset' | 'length' | 'i2c', number>> {
  raw?: boolean;
}

export async function moduleEeprom(session: Session, [key = '']: string[], flags: EepromFlags): Promise<number> {
  const { raw, i2c, ...asked } = flags;
  if (raw && session.json) throw new Refusal('USAGE', '--raw and --json exclude each other');
  if (raw && session.io.stdout.isTTY) {
    throw new Refusal('USAGE', '--raw would send control codes to the terminal; redirect it to a file or a pipe');
  }
  const { name, range, bytes, problem } = dumpMemory(await session.site(), key, { ...asked, i2cAddress: i2c });
  const [outcome, problems] = problem ? (['partial', [problem]] as const) : (['unchanged', []] as const);
  if (session.json) session.printJson(outcome, snakeCased({ name, ...range, hex: bytes.toString('hex'), problems }));
  else {
    if (raw) session.io.stdout.write(bytes);
    else session.print(hexDumpLines(bytes, range.offset));
    session.printProblems(problems);
  }
  return EXIT_FOR[outcome];
}

export async function moduleReset(
  session: Session,
  [key = '']: string[],
  { force, lockTimeout }: { force?: boolean; lockTimeout?: number },
): Promise<number> {
  const site = await session.site();
  const { outcome, ...result } = await withSignals((signal) =>
    resetCage(site, key, { force, author: session.author('module reset'), lockTimeoutMs: lockTimeout, signal }),
  );
  await session.finishLog();
  if (session.json) session.printJson(outcome, result);
  else {
    session.printProblems(result.failures);
    session.print(resetLines(result).flatMap((line) => hanging(escapeInvisible(line), session.style.width)));
  }
  return EXIT_FOR[outcome];
}

function resetLines({ cage, reset, restored, lost }: Omit<ResetResult, 'outcome'>): string[] {
  const ports = restored.length > 0 ? ` Taken down and up again: ${restored.join(', ')}.` : '';
  return [`The module in ${cage} was ${reset ? 'reset' : 'not reset'}.${ports}`, ...lost.map((loss) => `  - ${loss}`)];
}
