/** Steps that the tests of the model cards share. */
import { expect } from 'vitest';
import type { Lab } from '../support/index.js';

export function stepsIn(lab: Lab) {
  const run = async (args: string[], ports?: string) => {
    const result = await lab.portstate(args, ports === undefined ? {} : { config: `ports: {${ports}}` });
    return { code: result.code, text: (result.stdout + result.stderr).replace(/\s+/g, ' ') };
  };

  /** Runs a command that must end with `code`, and gives what it printed. */
  const ends = async (code: number, args: string[], ports?: string) => {
    const result = await run(args, ports);
    expect(result.code, `${result.text}\n${(await lab.requests()).join('\n')}`).toBe(code);
    return result.text;
  };

  return {
    ends,
    plan: (ports: string) => ends(0, ['plan'], ports),
    apply: (ports: string) => ends(0, ['apply'], ports),
    rollback: () => ends(0, ['rollback', '--force']),

    /** The same file writes nothing now, and neither does an export. Gives the export. */
    async expectSettled(ports: string) {
      await lab.control('clear');
      expect(await ends(0, ['apply'], ports)).toContain('No changes.');
      const { stdout: config } = await lab.portstate(['export']);
      const planned = await lab.portstate(['plan'], { config });
      expect(planned.stdout + planned.stderr, config).toMatch(/No changes\.\n/);
      expect(await lab.requests()).toEqual([]);
      return config;
    },
  };
}
