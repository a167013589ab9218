/** Faults that are put back into the sources at bundling time. The simulation must find each, for the reason `finds`. */
const APPLY = 'src/runs/apply/apply.ts';
const TIMER = 'src/runs/rollback/confirm-timer.ts';
const ROLLBACK = 'src/runs/rollback/rollback.ts';

export const MUTANTS = [
  {
    fault: 'the timer leaks a descriptor',
    finds: /a descriptor leaks/,
    edits: [
      {
        file: 'src/ledger/ledger.ts',
        from: 'run.log?.close();',
        to: "if (run.journal.run.command !== 'timer') run.log?.close();",
      },
    ],
  },
  {
    fault: 'a timer that is killed halfway leaves nothing to undo',
    finds: /does not undo exactly one run/,
    edits: [
      {
        file: ROLLBACK,
        from: 'inherited: trail.attempts.length',
        to: 'inherited: byTimer ? 0 : trail.attempts.length',
      },
      {
        file: ROLLBACK,
        from: 'before, attempts: trail.attempts },',
        to: 'before, attempts: byTimer ? [] : trail.attempts },',
      },
    ],
  },
  {
    fault: 'the timer gives up for good after one failure',
    finds: /the timer does not roll back/,
    edits: [{ file: TIMER, from: 'if (!result?.isRetried) return result;', to: 'return result;' }],
  },
  {
    fault: 'watch takes over a killed apply and keeps no undo point',
    finds: /does not undo exactly one run|a killed run is forgotten/,
    edits: [
      { file: APPLY, from: 'onlyRepairs && isAnothers ? undefined : interrupted', to: 'interrupted' },
      {
        file: APPLY,
        from: 'onlyRepairs && (continued?.attempts.every(({ repair }) => repair) ?? true)',
        to: 'onlyRepairs',
      },
    ],
  },
  {
    fault: 'watch counts the rest of a config that was applied in part as repairs',
    finds: /a change counts as a repair/,
    edits: [{ file: 'src/runs/apply/store-outcome.ts', from: 'filterTarget(managed, holds)', to: 'managed' }],
  },
  {
    fault: 'an apply on a nearly full disk goes on unrecorded',
    finds: /without room for its record/,
    edits: [{ file: APPLY, from: '(keepGoing === true && !confirm)', to: '!confirm' }],
  },
  {
    fault: 'a stray value that was repaired becomes what --prune returns to',
    finds: /a prune returns to a value that no change replaced/,
    edits: [{ file: 'src/engine/plan/prune-originals.ts', from: 'attempt.repair ||', to: '' }],
  },
  {
    fault: 'status does not say that the timer failed',
    finds: /status does not show the failed timer/,
    edits: [{ file: 'src/inspect/status.ts', from: "code: 'TIMER_FAILED'", to: "code: 'NOT_CONFIRMED'" }],
  },
  {
    fault: 'the history does not say that the timer failed',
    finds: /it does not undo exactly one run|not in the history/,
    edits: [
      {
        file: ROLLBACK,
        from: 'attempts, isRepeat, messages',
        to: "...(byTimer && { outcome: 'changed' }), attempts, isRepeat, messages",
      },
    ],
  },
  {
    fault: 'a permanent parameter escapes --confirm through a reboot',
    finds: /escapes its window through a reboot/,
    edits: [{ file: APPLY, from: 'await afterReboot(found)', to: '{ ledger: found, notes: [] }' }],
  },
  {
    fault: 'a run that cannot open the lock writes without it',
    finds: /writes without the lock/,
    edits: [
      {
        file: 'src/ledger/writer-lock.ts',
        from: 'if (error instanceof Refusal) throw error;',
        to: 'return () => undefined;',
      },
    ],
  },
  {
    fault: 'a file is renamed into place before it is synced',
    finds: /complains|damaged|torn/,
    edits: [{ file: 'src/ledger/store/durable-write.ts', from: 'fsyncSync(descriptor);', to: '' }],
  },
  {
    fault: 'recovery goes by the log alone',
    finds: /does not undo exactly one run/,
    edits: [{ file: 'src/ledger/ledger.ts', from: 'start.planned.map(', to: '[].map(' }],
  },
];
