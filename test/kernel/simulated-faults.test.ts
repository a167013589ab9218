/** It needs no VM, and is in this suite for its length. `npm test` has the first seeds. */
import { test } from 'vitest';
import { expectSoundOnSimulator } from '../fuzz/on-simulator.js';

test('900 more random faults on the simulator', { timeout: 600_000 }, () => expectSoundOnSimulator(601, 900));
