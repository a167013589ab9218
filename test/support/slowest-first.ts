import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The slowest files of each suite. Started last, one of them would run alone while the other workers idle. */
const SLOWEST = [
  'kernel/conformance/cards',
  'kernel/package',
  'kernel/coexistence',
  'kernel/qos',
  'kernel/confirm',
  'kernel/stack',
  'kernel/interruption',
  'kernel/rollback',
  'kernel/faults',
  'kernel/conformance/switches',
  'unit/runs/random-faults',
  'netns/stack',
  'netns/watch',
];

/** The lab's files stay together, because a worker gives up its VM when it changes suite. */
function rankOf({ moduleId, project }: TestSpecification): number {
  const rank = SLOWEST.findIndex((name) => moduleId.endsWith(`/test/${name}.test.ts`));
  return (rank >= 0 ? rank : SLOWEST.length) + (project.name === 'lab' ? 0 : SLOWEST.length + 1);
}

export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
