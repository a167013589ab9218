/** What every layer shares: codes, wording, globs, ranges and maps. */
export * from './checksum.js';
export * from './codes.js';
export * from './envelope.js';
export * from './flat.js';
export * from './glob.js';
export * from './interruption.js';
export * from './limits.js';
export * from './maps.js';
export * from './natural-order.js';
export * from './problem.js';
export * from './process-identity.js';
export * from './ranges.js';
export * from './refusal.js';
export * from './shape.js';
export * from './suggest.js';
export * from './wording.js';
