/** The devlink reload that activates firmware and driverinit parameters. The wanted value is the device's `activate`. */
import { reloadDevice } from '../devlink/devices.js';
import { quirksOf } from '../model/drivers.js';
import { isEmpty } from '../model/maps.js';
import type { Device, Observed, ReloadAction } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { setRecord } from '../model/records.js';
import { wantOf } from '../model/target.js';
import { cagesOf, portsOf } from '../model/topology.js';
import { isUp } from './admin-state.js';
import {
  awaitsActivation,
  describeVersions,
  FIRMWARE,
  firmwareRecord,
  pendingVersions,
  type Versions,
} from './firmware-status.js';
import { predictLayout } from './layout.js';
import { PARAMS, paramsAwaitingReload, RELOAD } from './params.js';
import { placesOf } from './port-setting.js';
import type { PlanContext, Reconciler, Recreated, Severity } from './reconciler.js';

/** An operation's `to`. */
interface Reloading {
  action: ReloadAction;
  activates: Versions;
}

export const reload: Reconciler<'reload' | 'reboot'> = {
  key: RELOAD,
  scope: 'device',
  free: true,
  schemas: {},
  wanted: ({ activate }, places) => activate && { value: activate, ...placesOf(places, ['activate']) },
  steps: {
    reload: (context) => Object.values(context.state.devices).flatMap((device) => planReloads(context, device)),
  },
  write: ({ netlink }, { subject, to }) => reloadDevice(netlink, subject, (to as Reloading).action),

  predict(state, { subject, to, removes }) {
    const [device, { action, activates }] = [state.devices[subject], to as Reloading];
    if (!device) return [];
    device.reloads = { ...device.reloads, [action]: (device.reloads[action] ?? 0) + 1 };
    device.versions = { ...device.versions, running: activated(device.versions.running, activates) };
    if (action === 'driver_reinit') setRecord(state, PARAMS, subject, undefined);
    return removes ? resetPorts(state, device) : [];
  },
};

/** Some drivers report one version under two names. */
function activated(running: Versions, activates: Versions): Versions {
  const successor = (old: string): string | undefined =>
    Object.entries(activates).find(([name]) => running[name] === old)?.[1];
  return Object.fromEntries(
    Object.entries(running).map(([name, old]) => [name, activates[name] ?? successor(old) ?? old]),
  );
}

function resetPorts(state: Observed, device: Device): Recreated[] {
  const cages = cagesOf(state, device.id);
  const ports = cages.filter((cage) => cage.split > 0).flatMap((cage) => predictLayout(state, cage, 1));
  return [...ports, ...cages.map(({ id, settings }): Recreated => ({ scope: 'cage', id, like: settings }))];
}

function planReloads(context: PlanContext, device: Device): Operation[] {
  const { state, target } = context;
  const [consent, paramsWant] = [wantOf(target, RELOAD, device.id), wantOf<object>(target, PARAMS, device.id)];
  const report = (severity: Severity, code: string, message: string): [] => {
    context.report({
      severity,
      code,
      message,
      name: device.id,
      place: (consent ?? paramsWant)?.place,
      units: [device.id],
    });
    return [];
  };
  const params = paramsAwaitingReload(state, device).filter((name) => name in (paramsWant?.value ?? {}));
  // Where a rollback has a driverinit value to put into effect again, the apply had been allowed its reload.
  if (consent?.value !== 'reload' && !paramsWant?.restoring) {
    return params.length > 0 && !context.guarded
      ? report('pending', 'PARAMS_PENDING', `${params.join(', ')} is set, and waits for a reload`)
      : [];
  }
  const actions: ReloadAction[] = params.length > 0 && 'driver_reinit' in device.reloads ? ['driver_reinit'] : [];
  const { anyReloadActivates } = quirksOf(device.driver);
  if (
    consent?.value === 'reload' &&
    awaitsActivation(state, target, device) &&
    !(anyReloadActivates && actions.length > 0)
  ) {
    if (!('fw_activate' in device.reloads)) {
      return report('problem', 'NO_RELOAD', 'the device cannot activate firmware by a reload; use "activate: reboot"');
    }
    actions.unshift('fw_activate');
  }
  return actions.map((action) => reloadOperation(context, device, action, params));
}

function reloadOperation(context: PlanContext, device: Device, action: ReloadAction, params: string[]): Operation {
  const { state, target } = context;
  const { anyReloadActivates, reloadKeepsNetdevs } = quirksOf(device.driver);
  const cages = cagesOf(state, device.id);
  const ports = cages.flatMap((cage) => portsOf(state, cage));
  const wipes = [device.id, ...cages.map(({ id }) => id)];
  context.preserve(wipes);
  const activates = action === 'fw_activate' || anyReloadActivates ? pendingVersions(state, device) : {};
  const version = describeVersions(activates);
  const unasked =
    !wantOf(target, FIRMWARE, device.id) && !firmwareRecord(state, device.id).flash && isEmpty(device.versions.stored);
  const to: Reloading = { action, activates };
  return {
    setting: RELOAD,
    subject: device.id,
    name: device.id,
    units: [device.id],
    to,
    fromText: '',
    toText: action,
    flaps: true,
    drops: ports.filter(isUp).map(({ name }) => name),
    wipes,
    ...(!reloadKeepsNetdevs?.includes(action) && { removes: ports.map(({ id, name }) => ({ id, name })) }),
    ...(!isEmpty(activates) && { permanent: `the reload has activated the image that was pending on ${device.id}` }),
    notes: [
      `every link on the device drops (${ports.filter(isUp).length} of ${ports.length} ports are up), and its ports are then put back`,
      isEmpty(activates) ? [] : `activates the pending firmware ${version}`,
      action === 'driver_reinit' ? `puts ${params.join(', ')} into effect` : [],
      unasked && anyReloadActivates
        ? 'also activates any image that was flashed by other means, which the driver does not report'
        : [],
    ].flat(),
  };
}
