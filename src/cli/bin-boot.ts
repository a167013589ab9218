/**
 * The entry of the boot bundle, which the launcher runs for `plan` and `apply`. Avoid `import()` of our own modules in
 * what this reaches: esbuild wraps all that such an import leads to in functions, which cost more than they put off.
 */
import { apply } from './commands/apply/apply.js';
import { declareApply } from './commands/apply/declare.js';
import { declarePlan } from './commands/plan/declare.js';
import { plan } from './commands/plan/plan.js';
import { lazilyThrough } from './kit/dispatch.js';
import { rootCommand } from './kit/root-command.js';
import { runAsProcess } from './process/run-as-process.js';

void runAsProcess((io, dispatch) => {
  const program = rootCommand(io);
  const lazily = lazilyThrough(dispatch);
  declarePlan(program, lazily, () => plan);
  declareApply(program, lazily, () => apply);
  return program;
});
