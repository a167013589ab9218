import type { Command } from 'commander';
import { declareApply } from './commands/apply/declare.js';
import { declareValidateAndExplain } from './commands/check/declare.js';
import { declareConversions } from './commands/convert/declare.js';
import { declareHistory } from './commands/history/declare.js';
import { declareModule } from './commands/module/declare.js';
import { declareNetlink } from './commands/netlink/declare.js';
import { declarePlan } from './commands/plan/declare.js';
import { declareIdentifyAndStats } from './commands/port/declare.js';
import { declareConfirmAndRollback } from './commands/rollback/declare.js';
import { declareShow } from './commands/show/declare.js';
import { declareStatus } from './commands/status/declare.js';
import { declareSync } from './commands/sync/declare.js';
import { declareWatch } from './commands/watch/declare.js';
import { type Dispatch, lazilyThrough } from './kit/dispatch.js';
import { declareHelp } from './kit/help.js';
import { rootCommand } from './kit/root-command.js';
import type { Io } from './process/io.js';

/** The whole command tree, in the order of its help, without running anything. */
export function buildProgram(io: Io, dispatch: Dispatch): Command {
  const program = rootCommand(io);
  const lazily = lazilyThrough(dispatch);
  declarePlan(program, lazily, async () => (await import('./commands/plan/fleet.js')).planOneOrFleet);
  declareApply(program, lazily, async () => (await import('./commands/apply/apply.js')).apply);
  declareWatch(program, lazily);
  declareSync(program, lazily);
  declareStatus(program, lazily);
  declareHistory(program, lazily);
  declareConfirmAndRollback(program, lazily);
  declareValidateAndExplain(program, lazily);
  declareShow(program, lazily);
  declareModule(program, lazily);
  declareIdentifyAndStats(program, lazily);
  declareConversions(program, lazily);
  declareNetlink(program, lazily);
  declareHelp(program);
  return program;
}
