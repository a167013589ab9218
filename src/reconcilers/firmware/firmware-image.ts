/** What device and module firmware share: comparing versions, and checking the image before any write. */
import * as z from 'zod/mini';
import { describeMap, shape, type TypeOf } from '../../base/index.js';
import { type Finding, note, problem, type State } from '../../model/index.js';
import type { FirmwareImage } from './keys.js';

/** By devlink's names, such as `fw`. */
export type Versions = Record<string, string>;

/** An image that turned out to hold another version than it was flashed as. */
export const wrongImage = shape(() =>
  z.object({ sha256: z.string(), wanted: z.string(), found: z.record(z.string(), z.string()) }),
);
export type WrongImage = TypeOf<typeof wrongImage>;

/** Versions are text, but drivers differ in padding: `13.1910.622` is `13.1910.0622`. `2.10` is not `2.1`. */
export function sameVersion(a: string | undefined, b: string): boolean {
  const plain = (version: string): string =>
    version
      .trim()
      .toLowerCase()
      .replace(/(^0x|^|\.)0+(?=[\da-f])/g, '$1');
  return a !== undefined && plain(a) === plain(b);
}

export function holds(actual: Versions, wanted: Versions): boolean {
  return Object.entries(wanted).every(([name, version]) => sameVersion(actual[name], version));
}

/** One version needs no name, even where the driver reports it under two. */
export function describeVersions(versions: Versions): string {
  const values = [...new Set(Object.values(versions))];
  return values.length === 1 ? values.join('') : describeMap(versions);
}

/** Empty for an image that a simulation does not have at hand. */
export function digestOf(state: State, file: string): string {
  const image = state.images[file];
  return image && 'sha256' in image ? image.sha256 : '';
}

/** What speaks against flashing the entry's image as `wanted`. Only a `problem` forbids it. */
export function checkImage(
  state: State,
  entry: FirmwareImage & { file: string },
  wanted: Versions,
  wrong: WrongImage[],
): Finding | undefined {
  const { file, sha256 } = entry;
  const image = state.images[file];
  if (!image) return note('IMAGE_NOT_CHECKED', `the image ${file} is not at hand, so it was not checked`);
  if ('missing' in image) return problem('IMAGE_MISSING', `the image ${file} ${image.missing}`, { errno: image.errno });
  if (sha256 !== undefined && sha256 !== image.sha256) {
    return problem('IMAGE_CHECKSUM', `${image.path} has sha256 ${image.sha256}, but the file asks for ${sha256}`);
  }
  const known = wrong.find((each) => each.sha256 === image.sha256 && !holds({ ...wanted, ...each.found }, wanted));
  if (!known) return undefined;
  return problem(
    'WRONG_IMAGE',
    `the image ${file} was flashed as ${known.wanted}, but turned out to hold ${describeVersions(known.found)}; correct the version or replace the image`,
  );
}
