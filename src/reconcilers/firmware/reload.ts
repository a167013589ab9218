/** The devlink reload that activates firmware and driverinit parameters. The wanted value is the device's `activate`. */
import { reloadDevice } from '../../devlink/devices.js';
import { quirksOf } from '../../model/drivers.js';
import type { Severity } from '../../model/finding.js';
import { isEmpty } from '../../model/maps.js';
import type { Device, Observed, ReloadAction } from '../../model/observed.js';
import type { Operation } from '../../model/operation.js';
import { setRecord } from '../../model/records.js';
import { wantOf } from '../../model/target.js';
import { cagesOf, nameOf, portsOf, sortedById } from '../../model/topology.js';
import type { PlanContext, Reconciler, Recreated } from '../kit/contract.js';
import { functionsOfCard } from '../kit/pci-card.js';
import { placesOf } from '../kit/places.js';
import { isUp } from '../netdev/admin-state.js';
import { predictLayout } from '../split/layout.js';
import { describeVersions, type Versions } from './firmware-image.js';
import { awaitsActivation, cardRecord, pendingVersions } from './firmware-status.js';
import { PARAMS, paramsAwaitingReload, RELOAD } from './params.js';

/** An operation's `to`. */
interface Reloading {
  action: ReloadAction;
  activates: Versions;
}

export const reload: Reconciler<'reload' | 'reboot', Operation<Reloading>> = {
  key: RELOAD,
  scope: 'device',
  free: true,
  schemas: {},
  isConsent: () => true,
  wanted: ({ activate }, places) => activate && { value: activate, ...placesOf(places, ['activate']) },
  steps: {
    reload: (context) => sortedById(context.state.devices).flatMap((device) => planReloads(context, device)),
  },
  write: ({ netlink }, { subject, to }) => reloadDevice(netlink, subject, to.action),

  predict(state, { subject, to, removes }) {
    const [device, { action, activates }] = [state.devices[subject], to];
    if (!device) return [];
    // The kernel counts what the driver did, which may be more than it was asked for.
    const performed: ReloadAction[] = quirksOf(device.driver).anyReloadActivates
      ? ['driver_reinit', 'fw_activate']
      : [action];
    for (const each of performed) device.reloads = { ...device.reloads, [each]: (device.reloads[each] ?? 0) + 1 };
    const reached = devicesReached(state, device, action);
    for (const each of reached)
      each.versions = { ...each.versions, running: activated(each.versions.running, activates) };
    if (action === 'driver_reinit') setRecord(state, PARAMS, subject, undefined);
    return removes ? reached.flatMap((each) => resetPorts(state, each)) : [];
  },
};

/** Activating firmware resets the whole card. */
function devicesReached(state: Observed, device: Device, action: ReloadAction): Device[] {
  return action === 'fw_activate' ? functionsOfCard(state, device) : [device];
}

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
  const [consent, paramsWant] = [wantOf(target, RELOAD, device.id), wantOf(target, PARAMS, device.id)];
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
  if (consent?.value !== 'reload') {
    const message = `${params.join(', ')} is set, and waits for a reload, which "activate: reload" would allow`;
    return params.length > 0 ? report('pending', 'PARAMS_PENDING', message) : [];
  }
  const actions: ReloadAction[] = params.length > 0 && 'driver_reinit' in device.reloads ? ['driver_reinit'] : [];
  const activator = functionsOfCard(state, device).find(
    (each) => wantOf(target, RELOAD, each.id)?.value === 'reload' && awaitsActivation(state, target, each),
  );
  if (activator === device && !(quirksOf(device.driver).anyReloadActivates && actions.length > 0)) {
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
  const reached = devicesReached(state, device, action);
  const cages = reached.flatMap(({ id }) => cagesOf(state, id));
  const ports = cages.flatMap((cage) => portsOf(state, cage));
  const drops = ports.filter(isUp).map(({ name }) => name);
  const wipes = [...reached, ...cages].map(({ id }) => id);
  context.preserve(wipes);
  const mayActivate = action === 'fw_activate' || anyReloadActivates;
  const activates = mayActivate ? pendingVersions(state, device) : {};
  const isBlind = mayActivate && !cardRecord(state, device).flash && isEmpty(device.versions.stored);
  const consent = wantOf(target, RELOAD, device.id);
  const to: Reloading = { action, activates };
  return {
    setting: RELOAD,
    subject: device.id,
    name: device.id,
    units: [device.id],
    place: consent?.place,
    // Hands the consent on to a rollback, which may need a reload of its own to undo a driverinit parameter.
    from: 'reload',
    to,
    fromText: '',
    toText: action,
    flaps: true,
    drops,
    wipes,
    ...(!reloadKeepsNetdevs?.includes(action) && {
      removes: ports.map(({ id, name }) => ({ id, name })),
      creates: cages.map(({ id }) => nameOf({ ...state, ports: {} }, id)),
    }),
    ...(!isEmpty(activates) && { permanent: `the image that the reload activates keeps running on ${device.id}` }),
    notes: [
      ports.length > 0
        ? `every link on the device drops (${drops.length} of ${ports.length} up now); the ports are then put back as they were`
        : 'every link on the device drops; it lists no ports of its own, so none is put back',
      isEmpty(activates) ? [] : `activates the pending firmware ${describeVersions(activates)}`,
      action === 'driver_reinit' ? `puts ${params.join(', ')} into effect` : [],
      isBlind ? 'also activates any image that was flashed by other means, which the driver does not report' : [],
    ].flat(),
  };
}
