/**
 * The entry of the boot bundle, which the launcher runs for `plan` and `apply`. Avoid `import()` of our own modules in
 * what this reaches: esbuild wraps all that such an import leads to in functions, which cost more than they put off.
 */
import { apply } from './commands/apply.js';
import { declarePlanAndApply } from './commands/declare-plan-and-apply.js';
import { declarer } from './commands/declare.js';
import { plan } from './commands/plan.js';
import { rootCommand } from './root-command.js';
import { runAsProcess } from './run-as-process.js';

void runAsProcess((io, dispatch) => {
  const program = rootCommand(io);
  declarePlanAndApply(declarer(program, dispatch), { plan: () => plan, apply: () => apply });
  return program;
});
