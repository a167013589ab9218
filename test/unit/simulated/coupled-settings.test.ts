import { COUPLED_SETTINGS } from './coupled-settings-cases.js';
import { testCases } from './steps.js';

testCases(COUPLED_SETTINGS);
