/** What device and module firmware share: comparing versions, and checking the image before any write. */
import * as z from 'zod/mini';
import type { FirmwareImage, Place } from '../config/desired.js';
import type { Observed } from '../model/observed.js';
import type { Finding } from './reconciler.js';

/** An image that turned out to hold another version than it was flashed as. */
export interface WrongImage {
  sha256: string;
  wanted: string;
  found: string;
}

export const wrongImagesSchema = (): z.ZodMiniType<WrongImage[]> =>
  z.array(z.object({ sha256: z.string(), wanted: z.string(), found: z.string() }));

/** Versions are text, but drivers differ in padding: `13.1910.622` is `13.1910.0622`. `2.10` is not `2.1`. */
export function sameVersion(a: string | undefined, b: string): boolean {
  const plain = (version: string): string =>
    version
      .trim()
      .toLowerCase()
      .replace(/(^0x|^|\.)0+(?=[\da-f])/g, '$1');
  return a !== undefined && plain(a) === plain(b);
}

/** Empty for an image that a simulation does not have at hand. */
export function digestOf(state: Observed, file: string): string {
  const image = state.images[file];
  return image && 'sha256' in image ? image.sha256 : '';
}

type ImageFinding = Pick<Finding, 'severity' | 'code' | 'message' | 'place'>;

/** What speaks against flashing the entry's image as `version`. Only a `problem` forbids it. */
export function checkImage(
  state: Observed,
  entry: FirmwareImage & { file: string; place: Place },
  version: string,
  wrong: WrongImage[],
): ImageFinding | undefined {
  const { file, sha256, place } = entry;
  const image = state.images[file];
  const problem = (code: string, message: string): ImageFinding => ({ severity: 'problem', code, message, place });
  if (!image)
    return {
      severity: 'note',
      code: 'IMAGE_NOT_CHECKED',
      message: `the image ${file} is not at hand, so it was not checked`,
      place,
    };
  if ('missing' in image) return problem('IMAGE_MISSING', `the image ${file} ${image.missing}`);
  if (sha256 !== undefined && sha256.toLowerCase() !== image.sha256) {
    return problem('IMAGE_CHECKSUM', `${image.path} has sha256 ${image.sha256}, but the file asks for ${sha256}`);
  }
  const known = wrong.find((each) => each.sha256 === image.sha256 && each.wanted === version);
  return (
    known &&
    problem(
      'WRONG_IMAGE',
      `the image ${file} was flashed as ${version}, but turned out to hold ${known.found}; correct the version or replace the image`,
    )
  );
}
