import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { has, tempFolder } from '../support/index.js';
import { RULES, rules, targets } from '../support/monitoring.js';

const hasPromtool = has('promtool');

function promtool(command: string, content: object) {
  const file = join(tempFolder(), 'file.yml');
  writeFileSync(file, stringify(content));
  const { status, stdout, stderr } = spawnSync('promtool', [command, 'rules', file], { encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

const port = { port: 'swp1' };
/** For each alert: a metric, its labels, a sample a minute that fires it, one that does not, and other series. */
const CASES = {
  PortstateNotConverging: ['last_success_timestamp_seconds', {}, '0x30', '0+60x30'],
  PortstateConfigInvalid: ['config_valid', {}, '0x30', '1x27 0x3'],
  PortstateHolding: ['holding', { reason: 'rolled-back' }, '1x30', '0x25 1x5'],
  PortstateRollbackIncomplete: [
    'last_run_timestamp_seconds',
    { command: 'timer', outcome: 'rollback-incomplete' },
    '9x30',
    '9x10 stale',
  ],
  PortstateRunFailed: ['last_run_timestamp_seconds', { command: 'sync', outcome: 'rolled-back' }, '9x30', '_x25 9x5'],
  PortstateNotConfirmed: ['last_run_timestamp_seconds', { command: 'timer', outcome: 'changed' }, '9x30', '-9000x30'],
  PortstateSyncStale: ['sync_last_success_timestamp_seconds', {}, '-9000x30', '0x30'],
  PortstateSettingContested: ['port_contested', { ...port, setting: 'mtu' }, '1x30', '1x10 stale'],
  PortstateLinkFlapping: ['port_link_flaps_total', port, '0+1x30', '9x25 10x5'],
  PortstateLinkDown: ['port_carrier', port, '1x10 0x20', '0x30', 'port_admin_up'],
  PortstateModuleTooHotOrCold: ['module_alarm', { ...port, reading: 'temperature' }, '1x30', '0x30'],
  PortstateModuleLight: ['module_alarm', { ...port, reading: 'rx-power' }, '1x30', '0x30', 'port_carrier'],
};

test.runIf(hasPromtool)('each alert fires when it should, and only then', () => {
  const series = (name: string, labels: object, values: string) => {
    const pairs = Object.entries({ instance: 'leaf1', ...labels }).map(([key, value]) => `${key}="${value}"`);
    return { series: `portstate_${name}{${pairs.join()}}`, values };
  };
  const tests = rules.flatMap(({ alert, labels: { severity }, annotations: { summary } }) => {
    const [name, labels, firing, quiet, other] = CASES[alert];
    const own = { instance: 'leaf1', ...labels };
    const fired = {
      exp_labels: { ...own, severity },
      exp_annotations: { summary: summary.replace(/\{\{ \$labels\.(\w+) \}\}/g, (_, key) => own[key]) },
    };
    return [firing, quiet].map((values) => ({
      interval: '1m',
      input_series: [series(name, labels, values), ...(other ? [series(other, port, '1x30')] : [])],
      alert_rule_test: [{ eval_time: '30m', alertname: alert, exp_alerts: values === firing ? [fired] : [] }],
    }));
  });
  expect(rules.map(({ alert }) => alert).sort()).toEqual(Object.keys(CASES).sort());
  promtool('test', { rule_files: [RULES], tests });
});

test.runIf(hasPromtool)("the dashboard's queries are sound PromQL", () => {
  const recorded = targets.map(({ expr }, index) => ({
    record: `query${index}`,
    expr: expr.replaceAll('$instance', '.*'),
  }));
  promtool('check', { groups: [{ name: 'dashboard', rules: recorded }] });
});
