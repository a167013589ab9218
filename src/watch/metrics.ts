/** The controller's status as Prometheus metrics. A scrape reads what the last pass saw, and never the kernel. */
import { Counter, Gauge, Registry } from 'prom-client';
import { escapeInvisible } from '../base/index.js';
import type { Finding } from '../model/index.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import { nameOf, sortedById } from '../reconcilers/hardware/topology.js';
import { isUp } from '../reconcilers/netdev/readings.js';
import type { Outcome } from '../runs/results.js';
import { lastEndedSync } from '../sync/sync-record.js';
import { HOLDS, type WatchStatus } from './controller.js';
import type { Metric, Sample } from './metric.js';
import { MODULE_METRICS } from './module-metrics.js';
import type { Watcher } from './watcher.js';

type Seen = NonNullable<WatchStatus['seen']>;

const OUTCOMES: Outcome[] = [
  'unchanged',
  'changed',
  'pending',
  'partial',
  'refused',
  'rolled-back',
  'rollback-incomplete',
];

const isUnmended = ({ severity, code }: Finding): boolean =>
  severity === 'problem' || severity === 'drift' || code === 'PRUNE_NEEDS_FORCE';

/** The operations that are due on a port, cage or device, and what is wrong with it that no operation mends. */
function driftOf({ planned }: Seen, ...ids: string[]): number {
  const due = planned.operations.filter(({ subject }) => ids.includes(subject));
  const unmended = planned.findings.filter((each) => isUnmended(each) && each.units.some((unit) => ids.includes(unit)));
  return due.length + unmended.length;
}

function perPort(help: string, value: (port: Port, seen: Seen, status: WatchStatus) => Sample[0]): Metric {
  return {
    help,
    labels: ['port'],
    samples: ({ status, status: { seen } }) =>
      seen ? sortedById(seen.state.ports).map((port) => [value(port, seen, status), { port: port.name }]) : [],
  };
}

function perDevice(help: string, value: (device: string, seen: Seen) => Sample[0]): Metric {
  return {
    help,
    labels: ['device'],
    samples: ({ status: { seen } }) =>
      seen ? Object.keys(seen.state.devices).map((device) => [value(device, seen), { device }]) : [],
  };
}

const secondsOf = (iso: string | undefined): number => (iso === undefined ? 0 : Date.parse(iso) / 1000);

export const METRICS: Record<string, Metric> = {
  port_drift: perPort('Settings of the port or its cage that differ from the config.', (port, seen) =>
    driftOf(seen, port.id, port.cage),
  ),
  port_admin_up: perPort('Whether the port is admin up.', isUp),
  port_carrier: perPort('Whether the port has carrier.', ({ carrier }) => carrier),
  port_link_flaps_total: perPort('Times that the netdev has lost carrier.', ({ carrierDowns = 0 }) => carrierDowns),
  port_repairs_total: {
    help: 'Repairs of drift, by port or device and by setting.',
    labels: ['port', 'setting'],
    samples({ contests }) {
      return contests.totals().map(({ name, setting, total }) => [total, { port: name, setting }]);
    },
  },
  port_contested: {
    help: 'Settings that another program keeps changing back.',
    labels: ['port', 'setting'],
    samples: ({ status }) => status.contested.map(({ name, setting }) => [1, { port: name, setting }]),
  },
  ...MODULE_METRICS,
  config_info: {
    help: 'The config in force, and the commit that it was installed from.',
    labels: ['commit', 'digest'],
    samples: ({ files: { inForce, commit = '' } }) => (inForce ? [[1, { commit, digest: inForce.digest }]] : []),
  },
  last_run_timestamp_seconds: {
    help: 'When the last run of this boot began, whoever ran it. A failure stays until a later run has made it good.',
    labels: ['command', 'outcome'],
    samples: ({ lastRun: run }) => (run ? [[secondsOf(run.time), { command: run.command, outcome: run.outcome }]] : []),
  },
  sync_last_timestamp_seconds: {
    help: 'When the last sync ended.',
    labels: ['outcome'],
    samples({ sync }) {
      const last = sync && lastEndedSync(sync);
      return last ? [[secondsOf(last.at), { outcome: last.outcome }]] : [];
    },
  },
  sync_last_success_timestamp_seconds: {
    help: 'When a sync last left the ports and the files as the repository has them; 0 if none has.',
    labels: ['repository'],
    samples: ({ sync }) => (sync ? [[secondsOf(sync.lastSuccessAt), { repository: sync.url }]] : []),
  },
  port_info: {
    help: 'The stable id and the description of each port.',
    labels: ['port', 'id', 'description'],
    samples: ({ status: { seen } }) =>
      sortedById(seen?.state.ports ?? {}).map(({ name, id, settings: { description } }) => [
        1,
        { port: name, id, description: typeof description === 'string' ? description : '' },
      ]),
  },
  device_drift: perDevice('Firmware and parameters of the device that differ from the config.', (device, seen) =>
    driftOf(seen, device),
  ),
  firmware_pending: perDevice('Whether the firmware that the config names waits for a reboot.', (device, { planned }) =>
    planned.findings.some(({ code, units }) => code === 'FIRMWARE_PENDING' && units.includes(device)),
  ),
  backing_off: {
    help: 'Cages and devices that are left alone for a while.',
    labels: ['name'],
    samples: ({ status: { seen, backedOff } }) =>
      seen ? backedOff.map((unit) => [1, { name: nameOf(seen.state, unit) }]) : [],
  },
  holding: {
    help: 'Whether all writing is on hold, by reason.',
    labels: ['reason'],
    samples: ({ status }) =>
      Object.keys(HOLDS).map((hold) => [status.holding === hold, { reason: hold.toLowerCase().replace('_', '-') }]),
  },
  problems: {
    help: 'Problems for which part of the config is skipped, such as a port that does not exist.',
    samples: ({ status: { seen } }) => [
      [seen?.planned.findings.filter(({ severity }) => severity === 'problem').length ?? 0],
    ],
  },
  config_valid: {
    help: 'Whether the files are valid as they are now.',
    samples: ({ status }) => [[status.configValid]],
  },
  last_success_timestamp_seconds: {
    help: 'When the ports were last seen to match the config in force; 0 if never.',
    samples: ({ status }) => [[(status.lastSuccessMs ?? 0) / 1000]],
  },
  applies_total: {
    help: 'Applies, by outcome.',
    labels: ['outcome'],
    samples: ({ status }) => OUTCOMES.map((outcome) => [status.applies[outcome] ?? 0, { outcome }]),
  },
  passes_total: {
    help: 'Times that the ports were compared with the config.',
    samples: ({ counts }) => [[counts.passes]],
  },
  events_total: { help: 'Kernel events heard.', samples: ({ counts }) => [[counts.events]] },
  event_overflows_total: { help: 'Times that kernel events were lost.', samples: ({ counts }) => [[counts.overflows]] },
};

export function registryFor(watcher: Watcher): Registry {
  const registry = new Registry();
  for (const [name, metric] of Object.entries(METRICS)) {
    const collect = (): void => {
      collector.reset();
      for (const [value, labels = {}] of metric.samples(watcher)) {
        const visible = Object.entries(labels).map(([label, text]) => [label, escapeInvisible(text)] as const);
        collector.inc(Object.fromEntries(visible), Number(value));
      }
    };
    const { help, labels: labelNames = [] } = metric;
    const definition = { name: `portstate_${name}`, help, labelNames, registers: [registry], collect };
    const collector: Counter | Gauge = name.endsWith('_total') ? new Counter(definition) : new Gauge(definition);
  }
  return registry;
}
