/** The scenarios of test/fuzz, through the CLI. Half give their apply as JSON and their rollback as text, and half the reverse. */
import { writesExpected } from '../../fuzz/aim.js';
import { scenarioOf } from '../../fuzz/run.js';
import { configOf, freshView, startingConfig, viewAfter } from '../../fuzz/scenario.js';
import { LANES, MLXSW, MODELLED } from '../../fuzz/switches.js';
import type { Fault } from '../../support/simulated-machine.js';
import { enslave, type Json, smallSwitch } from '../../support/snapshots.js';
import type { Transcript } from './transcript.js';

const KINDS = { br0: 'bridge', bond0: 'bond', red: 'vrf' };

export async function fuzzCase(transcript: Transcript, seed: number): Promise<void> {
  const scenario = scenarioOf(seed % 4 === 0 ? MLXSW : MODELLED, seed);
  const { model, fault } = scenario;
  const fresh = smallSwitch(model);
  for (const { panel } of Object.values<Json>(fresh.state.cages))
    if (scenario.roomy) panel.index = 1 + (panel.number - 1) * LANES[model];
  transcript.open(fresh);
  await transcript.run('apply --force --log-level error', startingConfig(scenario));

  const start = await transcript.look();
  const first = viewAfter(scenario, freshView(scenario), scenario.start);
  for (const [label, { master }] of Object.entries(first))
    if (master) enslave(start, `sw${label}`, master, KINDS[master]);
  if (!scenario.recorded) start.state.records = {};
  transcript.open(start);

  const config = configOf(scenario, first);
  const strike = { ...fault, from: first, to: viewAfter(scenario, first, scenario.config) };
  const dies = fault.aim % 2 === 0 ? 'die after' : 'die before';
  const struck: Fault = {
    does: fault.kind.startsWith('kill') ? dies : fault.kind === 'ignore' ? 'ignore' : 'fail',
    skip: fault.aim % writesExpected(scenario, strike),
    times: fault.times,
  };
  const [one, other] = seed % 8 < 4 ? [' --json', ''] : ['', ' --json'];
  const strikesApply = !['none, then rollback', 'fail in rollback'].includes(fault.kind);
  await transcript.run(`plan --force${other}`, config);
  const { code, killed } = await transcript.run(`apply --force${one}`, config, ...(strikesApply ? [struck] : []));
  if (fault.kind === 'kill, then apply') await transcript.run(`apply --force${other}`, config);
  if (killed || code !== 1) {
    await transcript.run(`rollback --force --dry-run${one}`);
    await transcript.run(`rollback --force${other}`, undefined, ...(fault.kind === 'fail in rollback' ? [struck] : []));
  }
  await transcript.look();
}
