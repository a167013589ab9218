/** Enhanced transmission selection: each priority's traffic class, and how the classes share the link. */
import { byIndex, type Flat, flatten, oneOf } from '../../base/index.js';
import { EIGHT } from '../../dcb/ieee.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { dcbSetting, eightOf, ZEROS } from './dcb-setting.js';
import { ALGORITHMS } from './spectrum.js';

const ALGORITHM_NUMBERS: Record<string, number> = { strict: 0, cbs: 1, ets: 2, vendor: 255 };

const algorithmOf = (number: number): string =>
  Object.keys(ALGORITHM_NUMBERS).find((name) => ALGORITHM_NUMBERS[name] === number) ?? 'vendor';

const valuesOf = (classes: number[], algorithms: number[], bandwidths: number[]): Flat =>
  flatten({
    'prio-tc': byIndex(classes),
    'tc-tsa': byIndex(algorithms.map(algorithmOf)),
    'tc-bw': byIndex(bandwidths),
  });

export const ets = dcbSetting({
  name: 'ets',
  defaults: valuesOf(ZEROS, ZEROS, ZEROS),
  valuesOf: (ieee) => ieee.ets && valuesOf(ieee.ets.classes, ieee.ets.algorithms, ieee.ets.bandwidths),
  sharedWithQdisc: true,
  stageFor: () => 'tuning',

  send(change, values, ieee) {
    const algorithms = EIGHT.map((each) => ALGORITHM_NUMBERS[String(values[`tc-tsa.${each}`])] ?? 0);
    change({
      ets: { ...ieee.ets, classes: eightOf(values, 'prio-tc'), algorithms, bandwidths: eightOf(values, 'tc-bw') },
    });
  },

  // The driver's last step gives each priority the buffer of its class.
  hasArrived(before, { ets: after, buffer }) {
    const classes = after?.classes.join();
    return before.buffer?.buffers.join() === classes ? undefined : buffer && buffer.buffers.join() === classes;
  },

  objection(values, changed, observed) {
    const { state, port } = observed;
    const foreign = Object.keys(changed).find(
      (key) => key.startsWith('tc-tsa.') && !ALGORITHMS.includes(String(changed[key])),
    );
    if (foreign && quirksOfPort(state, port).qos)
      return [`dcb.ets.${foreign} cannot be ${changed[foreign]}; the driver takes ${oneOf(ALGORITHMS)}`, foreign];
    const bandwidths = eightOf(values, 'tc-bw');
    const sharing = EIGHT.filter((each) => values[`tc-tsa.${each}`] === 'ets');
    const idle = EIGHT.find((each) => !sharing.includes(each) && changed[`tc-bw.${each}`] && observed.isNamed('tc-bw'));
    if (idle !== undefined && sharing.length === 0)
      return [
        `dcb.ets.tc-bw gives class ${idle} a share, but no class is scheduled by ets; set its tc-tsa to ets`,
        `tc-bw.${idle}`,
      ];
    const sum = sharing.reduce((total, each) => total + (bandwidths[each] ?? 0), 0);
    if (sharing.length === 0 || sum === 100) return undefined;
    const shares = sharing.map((each) => `${each}: ${bandwidths[each]}`).join(', ');
    const atFault = Object.keys(changed).find((key) => key.startsWith('tc-bw.'));
    return [`dcb.ets.tc-bw would sum to ${sum} over the ets classes (${shares}); it must sum to 100`, atFault];
  },
});
