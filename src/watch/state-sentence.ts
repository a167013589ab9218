/** The controller's state in words, for `systemctl status` and `portstate status`. */
import { type Code, listNames, type Problem } from '../base/index.js';
import { nameOf } from '../reconcilers/hardware/topology.js';
import { HOLDS, type WatchStatus } from './controller.js';

/** What keeps it from making the ports match the files, but for what a plan shows by itself. */
export function troublesOf({ fault, configValid, holding, backedOff, contested, seen }: WatchStatus): Problem[] {
  const paused = seen ? listNames(backedOff.map((unit) => nameOf(seen.state, unit))) : '';
  const settings = [...new Set(contested.map(({ setting }) => setting))].join(', ');
  const troubles: Partial<Record<Code, string | false>> = {
    CONTROLLER_FAULT: fault && `the controller cannot work: ${fault}`,
    CONFIG_INVALID: !fault && !configValid && 'the files are not valid, so the controller does not follow them',
    HOLDING: holding && `the controller holds back: ${HOLDS[holding]}`,
    BACKING_OFF: paused && `the controller is backing off from ${paused}`,
    CONTESTED:
      settings &&
      `another program keeps changing the ${settings} of ${listNames([...new Set(contested.map(({ name }) => name))])}`,
  };
  return Object.entries(troubles).flatMap(([code, message]) => (message ? { code: code as Code, message } : []));
}

export function stateSentence(status: WatchStatus, commit: string | undefined): string {
  const { operations = [], findings = [] } = status.seen?.planned ?? {};
  const differences =
    operations.length + findings.filter(({ severity }) => severity === 'problem' || severity === 'drift').length;
  const config = commit === undefined ? 'the config' : `commit ${commit.slice(0, 12)}`;
  const ports =
    differences > 0
      ? `the ports differ from ${config} in ${differences} ${differences === 1 ? 'setting' : 'settings'}`
      : `the ports match ${config}`;
  const text = [...troublesOf(status).map(({ message }) => message), ...(status.seen ? [ports] : [])].join('; ');
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}
