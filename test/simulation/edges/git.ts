/** Stands in for `src/sync/remote.ts` and `src/sync/repository-files.ts`: a repository of one file. */
import { createHash } from 'node:crypto';
import { Refusal } from '../../../src/base/refusal.js';
import { world } from '../world/world.js';

export const UNREACHABLE = 'UNREACHABLE';
export const CONFIG_NAME = 'ports.yaml';

export const repository: { text: string; outage?: 'from the start' | 'after the apply' } = { text: '' };

export class Remote {
  readonly shown = 'git@example.org:ports.git';

  async fetch(): Promise<{ commit: string }> {
    if (repository.outage !== 'from the start')
      return { commit: createHash('sha1').update(repository.text).digest('hex') };
    world.struck.add('outage of the repository');
    throw new Refusal(UNREACHABLE, 'the repository does not answer');
  }

  async whySilent(withinMs: number): Promise<string | undefined> {
    if (!repository.outage) return undefined;
    world.struck.add('outage of the repository');
    await world.sleep(withinMs);
    return 'the repository does not answer';
  }

  forget(): void {}

  dropUnfinished(): void {}
}

export async function readRepositoryFiles() {
  return [{ path: CONFIG_NAME, name: CONFIG_NAME, isNameChosen: true, content: Buffer.from(repository.text) }];
}
