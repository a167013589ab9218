/**
 * The entry of the boot bundle, which the launcher runs for `plan` and `apply`. Avoid `import()` of our own modules in
 * what this reaches: esbuild wraps all that such an import leads to in functions, which cost more than they put off.
 */
import { apply } from './commands/apply/apply.js';
import { declarePlanAndApply } from './flags/shared.js';
import { declarer } from './kit/dispatch.js';
import { plan } from './commands/plan/plan.js';
import { rootCommand } from './kit/root-command.js';
import { runAsProcess } from './process/run-as-process.js';

void runAsProcess((io, dispatch) => {
  const program = rootCommand(io);
  declarePlanAndApply(declarer(program, dispatch), { plan: () => plan, apply: () => apply });
  return program;
});
