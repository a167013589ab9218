/** When each reconciler takes its turn. */

/** The order of every apply, and of every rollback. */
export const STAGES = [
  'flash',
  'driverinit',
  'reload',
  'params',
  'down',
  'unsplit',
  'module-flash',
  'split',
  'identity',
  'power',
  'before-link',
  'link',
  'tuning',
  'mtu',
  'after-mtu',
  'pools',
  'qos',
  'membership',
  'up',
] as const;

export type Stage = (typeof STAGES)[number];
