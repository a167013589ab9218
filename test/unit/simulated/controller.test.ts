import { CONTROLLER } from './controller-cases.js';
import { testCases } from './steps.js';

testCases(CONTROLLER);
