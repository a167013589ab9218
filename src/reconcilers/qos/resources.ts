/** The sizes of a device's resources. Each is set as the next size, which the device's one reload puts into effect. */
import * as z from 'zod/mini';
import { type Flat, isEmpty, mapValues } from '../../base/index.js';
import { getResources, type Resource, setResourceSize, UNLIMITED } from '../../devlink/resources.js';
import { type Draft, readingOf, setReading, type SettingKey } from '../../model/index.js';
import { reloadObstacle } from '../firmware/params.js';
import { quirksOf } from '../hardware/drivers.js';
import type { Device } from '../hardware/nodes.js';
import type { DeviceInPlan } from '../kit/device-setting.js';
import { unknownName } from '../kit/refusals.js';
import { flatSetting } from './flat-setting.js';
import { resourcesKey } from './keys.js';
import { defaultResources } from './spectrum.js';

type Resources = Record<string, Resource>;

export const RESOURCES: SettingKey<Resources, Flat> = 'resources';

const spelled = (size: number): Flat[string] => (size === UNLIMITED ? 'unlimited' : size);
const sizeOf = (value: Flat[string]): number => (value === 'unlimited' ? UNLIMITED : Number(value));
const parentOf = (path: string): string => path.replace(/\/[^/]*$/, '');

function withValues(all: Resources, values: Flat): Resources {
  return mapValues(all, (resource, path) =>
    values[path] === undefined ? resource : { ...resource, nextSize: sizeOf(values[path]) },
  );
}

/** The paths whose next size is not the one in effect. */
export function resourcesAwaitingReload(device: Device): string[] {
  return Object.entries(readingOf(device, RESOURCES) ?? {}).flatMap(([path, { size, nextSize }]) =>
    size === nextSize ? [] : path,
  );
}

export function predictResourcesReloaded(state: Draft, device: Device): void {
  const all = readingOf(device, RESOURCES);
  const reloaded = all && mapValues(all, (resource) => ({ ...resource, size: resource.nextSize }));
  if (reloaded) setReading(state, device, RESOURCES, reloaded);
}

/** While there is one, the kernel refuses every reload. */
export function sizesThatDoNotAddUp(all: Resources): { parent: string; message: string }[] {
  return Object.entries(all).flatMap(([parent, { nextSize }]) => {
    const parts = Object.entries(all).filter(([path]) => parentOf(path) === parent);
    const sum = parts.reduce((total, [, part]) => total + part.nextSize, 0);
    if (sum <= nextSize || nextSize === UNLIMITED) return [];
    const shares = parts.map(([path, part]) => `${path} ${spelled(part.nextSize)}`).join(', ');
    const message = `the parts of ${parent} come to ${sum} (${shares}), and it has ${nextSize}; make them ${sum - nextSize} smaller`;
    return { parent, message };
  });
}

function check(wanted: Flat, { context, device, reading, refuse }: DeviceInPlan<Resources>): Flat {
  const changed = Object.keys(wanted).filter((path) => sizeOf(wanted[path] ?? 0) !== reading[path]?.nextSize);
  for (const path of changed) {
    const [resource, size] = [Object.hasOwn(reading, path) ? reading[path] : undefined, sizeOf(wanted[path] ?? 0)];
    if (!resource) {
      refuse('NO_SUCH_RESOURCE', unknownName('resource', path, Object.keys(reading)), path);
      continue;
    }
    const { min, max, step } = resource;
    const obstacle = size === resource.size ? undefined : reloadObstacle(context, device);
    if (size < min || size > max || size % step !== 0) {
      const accepted =
        min === max ? `only ${min}` : `${min} to ${spelled(max)}${step > 1 ? `, in steps of ${step}` : ''}`;
      refuse('OUT_OF_RANGE', `resource ${path} cannot be ${wanted[path]}; it takes ${accepted}`, path);
    } else if (obstacle) refuse('NEEDS_RELOAD', `resource ${path} takes effect only at ${obstacle}`, path);
  }
  for (const { parent, message } of sizesThatDoNotAddUp(withValues(reading, wanted))) {
    const cause = changed.find((path) => path === parent || parentOf(path) === parent);
    // A rollback returns to what was there, however that was.
    if (cause !== undefined && context.guarded) refuse('BAD_RESOURCES', message, cause);
  }
  return wanted;
}

export const resources = flatSetting<Resources>({
  key: RESOURCES,
  stage: 'driverinit',
  outlastsReload: true,
  givenBy: resourcesKey,
  valuesOf: (all) => mapValues(all, ({ nextSize }) => spelled(nextSize)),
  wording: (path, value) => [path, String(value)],
  extras: () => ({ recordFirst: true }),
  exportComment: 'a reboot resets the resources, and setting them again needs "activate: reload"',
  withValues,
  check,

  schema() {
    const size = z.int();
    return z.record(z.string(), z.object({ id: size, size, nextSize: size, min: size, max: size, step: size }));
  },

  read(netlink, handle) {
    const all = getResources(netlink, handle);
    return isEmpty(all) ? undefined : all;
  },

  defaults: ({ device, reading }) => ({
    ...mapValues(reading, ({ max }) => spelled(max)),
    ...(quirksOf(device.driver).qos === 'spectrum-1' && defaultResources(reading['/kvd']?.size ?? 0)),
  }),

  /** What shrinks goes first, from the inside out, so that the sizes add up wherever the run is cut short. */
  write(netlink, changed, { device, reading }) {
    const rank = ([path, { nextSize }]: [string, Resource]): number =>
      path.split('/').length * Math.sign(sizeOf(changed[path] ?? 0) - nextSize);
    const due = Object.entries(reading)
      .filter(([path]) => path in changed)
      .sort((a, b) => rank(a) - rank(b));
    return due.flatMap(([path, { id }]) => setResourceSize(netlink, device.id, id, sizeOf(changed[path] ?? 0)));
  },
});
