import type { Watcher } from './watcher.js';

export type Sample = [value: number | boolean, labels?: Record<string, string>];

/** A name that ends in `_total` is a counter. */
export interface Metric {
  help: string;
  labels?: string[];
  samples(watcher: Watcher): Sample[];
}
