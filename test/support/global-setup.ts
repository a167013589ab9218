import { chmodSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    runFolder: string;
  }
}

/** Makes the folder for all that this run builds and writes, so that runs can share a checkout. */
export default function setup(project: TestProject): () => void {
  const folder = mkdtempSync(join(tmpdir(), 'portstate-test-'));
  chmodSync(folder, 0o755);
  // Bundles leave koffi out, and find it here.
  symlinkSync(join(project.config.root, 'node_modules'), join(folder, 'node_modules'));
  project.provide('runFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
