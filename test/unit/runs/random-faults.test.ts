import { test } from 'vitest';
import { expectSoundOnSimulator } from '../../fuzz/on-simulator.js';

test('under any fault, a run on the simulator ends as desired, as it began, or with a true list of what is left', () =>
  expectSoundOnSimulator(1, 600));
