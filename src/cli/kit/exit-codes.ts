import type { Outcome } from '../../runs/results.js';

export const EXIT = { ok: 0, refused: 1, drift: 2, rollbackIncomplete: 3, partial: 4 } as const;

export const EXIT_FOR: Record<Outcome, number> = {
  unchanged: EXIT.ok,
  changed: EXIT.ok,
  pending: EXIT.ok,
  partial: EXIT.partial,
  refused: EXIT.refused,
  'rolled-back': EXIT.refused,
  'rollback-incomplete': EXIT.rollbackIncomplete,
};
