/**
 * The devlink reload that activates firmware, driverinit parameters and resource sizes, or brings lost ports back. The wanted value is
 * the device's `activate`.
 */
import { isEmpty, listed, mapValues, messageOf } from '../../base/index.js';
import { dumpDevices, reloadDevice } from '../../devlink/devices.js';
import {
  drift,
  edit,
  effectsOn,
  guard,
  idsOf,
  pending,
  problem,
  readingOf,
  setReading,
  setRecord,
  wantOf,
} from '../../model/index.js';
import type { Draft, Operation, PlanContext, Reconciler, Recreated, State } from '../../model/index.js';
import { Netlink } from '../../netlink/netlink.js';
import { quirksOf } from '../hardware/drivers.js';
import { isLost, type LostCage, lostRecord } from '../hardware/lost-cages.js';
import type { Device, DeviceId, ReloadAction } from '../hardware/nodes.js';
import { cagesOf, functionsOfCard, nameOf, portsOf, sortedById } from '../hardware/topology.js';
import { wantedFrom } from '../kit/places.js';
import { isUp } from '../netdev/readings.js';
import { predictResourcesReloaded, RESOURCES, resourcesAwaitingReload, sizesThatDoNotAddUp } from '../qos/resources.js';
import { newPorts, predictLayout } from '../split/layout.js';
import { describeVersions, type Versions } from './firmware-image.js';
import { awaitsActivation, cardRecord, pendingVersions, whyDriverRefuses } from './firmware-status.js';
import { activateKey } from './keys.js';
import { PARAMS, paramsAwaitingReload, RELOAD, startsOnAnyFirmware } from './params.js';
import { needsRecovery, reportLostCages } from './recovery.js';

type Reload = Operation<{ action: ReloadAction; activates: Versions }>;

export const reload: Reconciler<'reload' | 'reboot', Reload> = {
  key: RELOAD,
  kind: 'devices',
  config: { isConsent: () => true, keys: [activateKey], wanted: wantedFrom(activateKey) },
  needs: { plan: [PARAMS] },
  steps: {
    reload: (context) => sortedById(context.state.devices).flatMap((device) => planReloads(context, device)),
    up(context) {
      reportLostCages(context);
      return [];
    },
  },
  write: ({ netlink }, { subject, to }) => reloadOrRetry(netlink, subject, to.action),

  predict(state, { subject, to }) {
    const [device, { action, activates }] = [state.devices[subject], to];
    if (!device) return [];
    // The kernel counts what the driver did, which may be more than it was asked for.
    const performed: ReloadAction[] = quirksOf(device.driver).anyReloadActivates
      ? ['driver_reinit', 'fw_activate']
      : [action];
    for (const each of performed)
      edit(state, device).reloads = { ...device.reloads, [each]: (device.reloads[each] ?? 0) + 1 };
    edit(state, device).reloadFailed = false;
    const reached = devicesReached(state, device, action);
    for (const each of reached)
      edit(state, each).versions = { ...each.versions, running: activated(each.versions.running, activates) };
    if (action === 'driver_reinit' || quirksOf(device.driver).anyReloadActivates)
      predictResourcesReloaded(state, device);
    if (action === 'driver_reinit') setRecord(state, PARAMS, subject, undefined);
    return replacesNetdevs(device, action) ? reached.flatMap((each) => resetPorts(state, each)) : [];
  },
};

/** A reload that took the device down and could not start it again is sent once more, since there is nothing left to lose. */
async function reloadOrRetry(netlink: Netlink, device: DeviceId, action: ReloadAction): Promise<string[]> {
  try {
    return await reloadDevice(netlink, device, action);
  } catch (error) {
    if (!dumpDevices(netlink).some(({ handle, reloadFailed }) => handle === device && reloadFailed)) throw error;
    const warnings = await reloadDevice(netlink, device, action);
    return [`${messageOf(error)}; a second reload succeeded`, ...warnings];
  }
}

const replacesNetdevs = ({ driver }: Device, action: ReloadAction): boolean =>
  !quirksOf(driver).reloadKeepsNetdevs?.includes(action);

/** Activating firmware resets the whole card. */
function devicesReached(state: State, device: Device, action: ReloadAction): Device[] {
  return action === 'fw_activate' ? functionsOfCard(state, device) : [device];
}

/** Some drivers report one version under two names. */
function activated(running: Versions, activates: Versions): Versions {
  const successor = (old: string): string | undefined =>
    Object.entries(activates).find(([name]) => running[name] === old)?.[1];
  return mapValues(running, (old, name) => activates[name] ?? successor(old) ?? old);
}

function resetPorts(state: Draft, device: Device): Recreated[] {
  const cages = cagesOf(state, device.id);
  const revived = cages.filter(({ id }) => isLost(state, id));
  const earlier = (id: string): LostCage['like'] | undefined =>
    revived.some((cage) => cage.id === id) ? lostRecord(state, id)?.like : undefined;
  const before = earlier(revived[0]?.id ?? '')?.device ?? {};
  const [params, paramsNow] = [readingOf({ settings: before }, PARAMS), readingOf(device, PARAMS)];
  edit(state, device).settings = { ...before, ...device.settings };
  if (params) setReading(state, device, PARAMS, { ...params, ...paramsNow });
  const ports = cages
    .filter((cage) => cage.split > 0 || revived.includes(cage))
    .flatMap((cage) => predictLayout(state, cage, 1, earlier(cage.id)?.port));
  const modules = cages.map(({ id, settings }): Recreated => ({
    kind: 'cages',
    id,
    like: earlier(id)?.cage ?? settings,
  }));
  // The pools come first, since a port's thresholds depend on their types.
  return [{ kind: 'devices', id: device.id, like: device.settings }, ...ports, ...modules];
}

function planReloads(context: PlanContext, device: Device): Operation[] {
  const { state, target } = context;
  const [consent, paramsWant] = [wantOf(target, RELOAD, device.id), wantOf(target, PARAMS, device.id)];
  const sizesWant = wantOf(target, RESOURCES, device.id);
  const place = (consent ?? paramsWant ?? sizesWant)?.place;
  const report = context.reporter({ name: device.id, place, units: [device.id] });
  const params = [
    ...paramsAwaitingReload(state, device).filter((name) => name in (paramsWant?.value ?? {})),
    ...resourcesAwaitingReload(device).filter((path) => path in (sizesWant?.value ?? {})),
  ];
  const recovers = needsRecovery(context, device);
  if (consent?.value !== 'reload' && !recovers) {
    const message = `${params.join(', ')} is set, and waits for a reload, which "activate: reload" would allow`;
    return params.length > 0 ? report(pending('PARAMS_PENDING', message)) : [];
  }
  const actions: ReloadAction[] = params.length > 0 && 'driver_reinit' in device.reloads ? ['driver_reinit'] : [];
  const activator = functionsOfCard(state, device).find(
    (each) => wantOf(target, RELOAD, each.id)?.value === 'reload' && awaitsActivation(state, target, each),
  );
  if (activator === device && !(quirksOf(device.driver).anyReloadActivates && actions.length > 0)) {
    if (!('fw_activate' in device.reloads)) {
      return report(problem('NO_RELOAD', 'the device cannot activate firmware by a reload; use "activate: reboot"'));
    }
    actions.unshift('fw_activate');
  }
  if (recovers && actions.length === 0)
    actions.push('driver_reinit' in device.reloads ? 'driver_reinit' : 'fw_activate');
  const operations = actions.map((action) => reloadOperation(context, device, action, params));
  for (const { message } of operations.length > 0 ? sizesThatDoNotAddUp(readingOf(device, RESOURCES) ?? {}) : [])
    report(problem('BAD_RESOURCES', `the kernel would refuse the reload, since ${message}`));
  const asksConsent = context.guarded && !context.force;
  for (const { to } of operations) {
    const refusal = whyDriverRefuses(state, device, activated(device.versions.running, to.activates));
    if (refusal && !device.reloadFailed && !startsOnAnyFirmware(state, device, to.action)) {
      const danger = `${refusal}, so the reload would leave no ports`;
      // A rollback overrides every refusal, and must not override this one.
      if (consent?.restoring) return report(drift('FIRMWARE_TOO_OLD', `${danger}; it is not reloaded`));
      if (asksConsent) report(problem('FIRMWARE_TOO_OLD', `${danger}; flash a newer one, or pass --force`));
    }
    const representors =
      replacesNetdevs(device, to.action) && asksConsent ? representorsOf(devicesReached(state, device, to.action)) : [];
    if (representors.length > 0) {
      const message = `the reload would destroy its ${listed('representor', representors)}, and leave switchdev mode`;
      report(guard('IN_USE', message, 'pass --force to do that'));
    }
  }
  return operations;
}

const representorsOf = (devices: Device[]): string[] => devices.flatMap(({ representors = [] }) => representors);

function reloadOperation(context: PlanContext, device: Device, action: ReloadAction, params: string[]): Reload {
  const { state, target } = context;
  const [{ anyReloadActivates }, replaces] = [quirksOf(device.driver), replacesNetdevs(device, action)];
  const reached = devicesReached(state, device, action);
  const cages = reached.flatMap(({ id }) => cagesOf(state, id));
  const ports = cages.flatMap((cage) => portsOf(state, cage));
  const [drops, resets] = [ports.filter(isUp), [...reached, ...cages]];
  context.preserve(resets.map(({ id }) => id));
  const mayActivate = action === 'fw_activate' || anyReloadActivates;
  const activates = mayActivate ? pendingVersions(state, device) : {};
  const isBlind = mayActivate && !cardRecord(state, device).flash && isEmpty(device.versions.stored);
  const consent = wantOf(target, RELOAD, device.id);
  const lost = cages.filter(({ id }) => isLost(state, id)).map(({ id }) => nameOf(state, id));
  const representors = representorsOf(reached);
  const othersSizes = resourcesAwaitingReload(device).filter((path) => !params.includes(path));
  const lasting = [
    isEmpty(activates) ? [] : `the image that the reload activates keeps running on ${device.id}`,
    othersSizes.length > 0 && (action === 'driver_reinit' || anyReloadActivates)
      ? `the size that another tool has set for ${othersSizes.join(', ')} takes effect on ${device.id}, and stays`
      : [],
  ].flat();
  return {
    setting: RELOAD,
    subject: device.id,
    name: device.id,
    units: [device.id],
    place: consent?.place,
    // Hands the consent on to a rollback, which may need a reload of its own to undo a driverinit parameter.
    from: 'reload',
    to: { action, activates },
    fromText: '',
    toText: action,
    effects: [
      ...effectsOn([device, ...drops], 'flaps'),
      ...effectsOn(resets, 'resets'),
      ...(replaces ? [...effectsOn(ports, 'destroys'), ...effectsOn(newPorts(state, idsOf(cages)), 'creates')] : []),
    ],
    ...(replaces &&
      representors.length > 0 && {
        costs: [{ text: `${device.id} loses ${listed('representor', representors)}`, undo: 'impossible' }],
      }),
    ...(lasting.length > 0 && { permanent: lasting.join('; ') }),
    notes: [
      ports.length > 0
        ? `every link on the device drops (${drops.length} of ${ports.length} up now); the ports are then put back as they were`
        : device.reloadFailed
          ? 'its last reload failed, so it has no link to drop'
          : 'every link on the device drops; it lists no ports of its own, so none is put back',
      lost.length > 0 ? `brings back the lost ${listed('cage', lost)}` : [],
      isEmpty(activates) ? [] : `activates the pending firmware ${describeVersions(activates)}`,
      action === 'driver_reinit' && params.length > 0 ? `puts ${params.join(', ')} into effect` : [],
      isBlind ? 'also activates any image that was flashed by other means, which the driver does not report' : [],
    ].flat(),
  };
}
