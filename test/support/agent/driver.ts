/** Loads and unloads the lab's driver by system call: starting modprobe is slow without KVM. */
import { existsSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { until } from '../until.js';

let bound: ReturnType<typeof bind> | undefined;

async function bind() {
  const { default: koffi } = await import('koffi');
  const libc = koffi.load('libc.so.6');
  return {
    errno: () => getSystemErrorName(-koffi.errno()),
    initModule: libc.func('int init_module(const void *image, unsigned long length, const char *parameters)'),
    deleteModule: libc.func('int delete_module(const char *name, unsigned int flags)'),
    image: readFileSync(`/usr/lib/modules/${release()}/extra/labswitch.ko`),
  };
}

export async function loadDriver(parameters: string): Promise<void> {
  const { initModule, image, errno } = await (bound ??= bind());
  if (initModule(image, image.length, parameters) !== 0) {
    throw new Error(`the lab's driver refused "${parameters}": ${errno()}`);
  }
  // The kernel only logs a parameter that it does not know.
  const names = [...parameters.matchAll(/(?:^|\s)(\w+)/g)].map((match) => match[1]);
  const unknown = names.find((name) => !existsSync(`/sys/module/labswitch/parameters/${name}`));
  if (unknown) throw new Error(`the lab's driver has no parameter "${unknown}"`);
}

export async function unloadDriver(): Promise<void> {
  if (!existsSync('/sys/module/labswitch')) return;
  const { deleteModule } = await (bound ??= bind());
  await until(() => deleteModule('labswitch', 0) === 0, { what: "the lab's driver to unload" });
}
