/** The data and the contracts. */
export * from './attempt.js';
export * from './draft.js';
export * from './effect.js';
export * from './finding.js';
export * from './kind.js';
export * from './operation.js';
export * from './reconciler.js';
export * from './records.js';
export * from './setting-key.js';
export * from './stack.js';
export * from './stages.js';
export * from './state.js';
export * from './target.js';
