import { useLab } from '../../support/index.js';
import { cards } from './benches.js';
import { testConformance } from './conformance.js';

testConformance(useLab(), cards);
