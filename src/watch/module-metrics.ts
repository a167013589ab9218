/** The transceivers' temperature and light, as they were last read. */
import { nameOf } from '../reconcilers/hardware/topology.js';
import type { KnownModule, Reading } from '../transceiver/module.js';
import type { Metric, Sample } from './metric.js';

/** The least that a module can report, 0.1 microwatts. No light at all reads the same. */
const DARK_DBM = -40;

const inDbm = (milliwatts: number): number => Math.max(DARK_DBM, Math.round(1000 * Math.log10(milliwatts)) / 100);

function perModule(help: string, labels: string[], samplesOf: (module: KnownModule) => Sample[]): Metric {
  return {
    help,
    labels: ['port', ...labels],
    samples: ({ sampler, status: { seen } }) =>
      [...(sampler?.modules ?? [])].flatMap(([id, module]) =>
        seen ? samplesOf(module).map(([value, own]): Sample => [value, { port: nameOf(seen.state, id), ...own }]) : [],
      ),
  };
}

function light(help: string, key: 'rxPowerMw' | 'txPowerMw'): Metric {
  return perModule(help, ['lane'], ({ lanes }) =>
    lanes.flatMap(({ lane, [key]: power }): Sample[] => (power ? [[inDbm(power.value), { lane: String(lane) }]] : [])),
  );
}

const isAlarm = (reading: Reading | undefined): boolean => reading?.alarm?.endsWith('alarm') ?? false;

export const MODULE_METRICS: Record<string, Metric> = {
  module_temperature_celsius: perModule("The module's temperature.", [], ({ temperatureC }) =>
    temperatureC ? [[temperatureC.value]] : [],
  ),
  module_rx_power_dbm: light('The light that a lane receives.', 'rxPowerMw'),
  module_tx_power_dbm: light('The light that a lane sends.', 'txPowerMw'),
  module_alarm: perModule(
    "Whether a reading is past the module's own alarm threshold.",
    ['reading'],
    ({ temperatureC, lanes }) => {
      const readings = {
        temperature: [temperatureC],
        'rx-power': lanes.map(({ rxPowerMw }) => rxPowerMw),
        'tx-power': lanes.map(({ txPowerMw }) => txPowerMw),
      };
      return Object.entries(readings).flatMap(([reading, all]): Sample[] =>
        all.some(Boolean) ? [[all.some(isAlarm), { reading }]] : [],
      );
    },
  ),
};
