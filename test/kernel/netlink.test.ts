import { describe } from 'vitest';
import { testLinkCalls } from '../netns/netlink-links.js';
import { KERNELS, useLab } from '../support/index.js';
import { testDevlinkCalls } from './netlink-devlink.js';
import { testEthtoolCalls } from './netlink-ethtool.js';
import { testMasterCalls } from './netlink-masters.js';
import { testPolicies } from './policy-checks.js';

// One file, so that each kernel boots once.
describe.each(KERNELS)('typed calls on Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  // mlxsw refuses the bridge options and the routes that it cannot offload.
  describe('rtnetlink', () => testLinkCalls(lab, 'swp1', () => lab.reset('models=leaf100 cages=2')));
  describe('masters', () => testMasterCalls(lab));
  describe('devlink', () => testDevlinkCalls(lab));
  describe('ethtool', () => testEthtoolCalls(lab));
  describe('policies', () => testPolicies(lab));
});
