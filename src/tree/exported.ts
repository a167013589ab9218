/** What the reconcilers together would write in a config for one node. */
import type { Exported, KindName, State } from '../model/index.js';
import { reconcilers } from '../reconcilers/index.js';

export interface ExportedSubject {
  settings: NonNullable<Exported['settings']>;
  comments: string[];
}

export function exportedOf(state: State, kind: KindName, subject: string): ExportedSubject {
  const parts = reconcilers.flatMap((each) =>
    each.kind === kind ? (each.config?.exported?.(state, subject) ?? []) : [],
  );
  const settings: Record<string, unknown> = {};
  for (const [key, value] of parts.flatMap((part) => Object.entries(part.settings ?? {}))) {
    // Several reconcilers may each give a part of one key, as those of `dcb` do.
    settings[key] = key in settings ? { ...(settings[key] as object), ...(value as object) } : value;
  }
  return { settings, comments: parts.flatMap(({ comment }) => comment ?? []) };
}
