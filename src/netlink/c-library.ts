/** The C library that this process already runs on, whether that is glibc or musl, and whatever its file is called. */
import koffi, { type KoffiFunc } from 'koffi';

export type Call<Result = number> = KoffiFunc<(...args: unknown[]) => Result>;

export const cLibrary = koffi.load(null);

/** A function of the asynchronous I/O, which glibc kept in a library of its own before 2.34. */
export function declareAio(prototype: string): Call {
  try {
    return cLibrary.func(prototype);
  } catch {
    return koffi.load('librt.so.1').func(prototype);
  }
}
