import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The files that take minutes. Started last, one of them would run alone while the other workers idle. */
const SLOWEST = [
  'conformance/cards',
  'package',
  'coexistence',
  'qos',
  'confirm',
  'stack',
  'interruption',
  'rollback',
  'faults',
  'conformance/switches',
];

function rankOf({ moduleId }: TestSpecification): number {
  const rank = SLOWEST.findIndex((name) => moduleId.endsWith(`/kernel/${name}.test.ts`));
  return rank >= 0 ? rank : SLOWEST.length + (/\/test\/(kernel|install)\//.test(moduleId) ? 0 : 1);
}

export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
