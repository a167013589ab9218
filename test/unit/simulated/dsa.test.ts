import { DSA } from './dsa-cases.js';
import { testCases } from './steps.js';

testCases(DSA);
