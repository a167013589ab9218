/** Loads and unloads the lab's own modules by system call: starting modprobe is slow without KVM. */
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { getSystemErrorName } from 'node:util';
import { until } from '../until.js';

/** In the order of unloading: a DSA switch of `labcard` may stand on a port of the others. */
const MODULES = ['labcard', 'labswitch', 'labasic'] as const;
export type LabModule = (typeof MODULES)[number];

const images: Partial<Record<LabModule, Buffer>> = {};
let bound: ReturnType<typeof bind> | undefined;

async function bind() {
  const { default: koffi } = await import('koffi');
  const libc = koffi.load('libc.so.6');
  return {
    errno: () => getSystemErrorName(-koffi.errno()),
    initModule: libc.func('int init_module(const void *image, unsigned long length, const char *parameters)'),
    deleteModule: libc.func('int delete_module(const char *name, unsigned int flags)'),
  };
}

const isLoaded = (module: string): boolean => existsSync(`/sys/module/${module}`);

/** Loads one of the kernel's own modules, which then stays. Says whether it had to. */
export function requireModule(module: string): boolean {
  if (isLoaded(module)) return false;
  execFileSync('modprobe', [module]);
  return true;
}

export async function loadDriver(module: LabModule, parameters: string): Promise<void> {
  const { initModule, errno } = await (bound ??= bind());
  if (module === 'labasic') requireModule('mlxsw_spectrum');
  if (module === 'labcard') requireModule('tag_trailer');
  const image = (images[module] ??= readFileSync(`${process.env.LAB_BUILT}/${module}.ko`));
  if (initModule(image, image.length, parameters) !== 0) {
    throw new Error(`${module} refused "${parameters}": ${errno()}`);
  }
  // The kernel only logs a parameter that it does not know.
  const names = [...parameters.matchAll(/(?:^|\s)(\w+)/g)].map((match) => match[1]);
  const unknown = names.find((name) => !existsSync(`/sys/module/${module}/parameters/${name}`));
  if (unknown) throw new Error(`${module} has no parameter "${unknown}"`);
}

export async function unloadDrivers(): Promise<void> {
  for (const module of MODULES.filter(isLoaded)) {
    const { deleteModule } = await (bound ??= bind());
    await until(() => deleteModule(module, 0) === 0, { what: `${module} to unload` });
  }
}
