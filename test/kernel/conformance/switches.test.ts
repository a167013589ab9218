import { describe } from 'vitest';
import { useLab } from '../../support/index.js';
import { mlxsw, netdevsim } from './benches.js';
import { testConformance } from './conformance.js';

const lab = useLab();

describe('mlxsw as an SN2700', () => testConformance(lab, mlxsw('sn2700')));
describe('mlxsw as an SN4700', () => testConformance(lab, mlxsw('sn4700')));
describe('netdevsim', () => testConformance(lab, netdevsim));
