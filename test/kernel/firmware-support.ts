import { expect } from 'vitest';
import { type CliResult, type Lab, mfa2 } from '../support/index.js';

export const CUSTOM_PATH = '/sys/module/firmware_class/parameters/path';
export const OLD = '13.2010.1006';
export const NEW = '13.2010.3146';
export const NIC_NEW = '0x8001c97a';

/** The switch for what the real mlxsw cannot show, and its flash in the log. */
export const MODEL = 'models=leaf100 cages=4';
export const MODEL_FLASH = `flash leaf100.0 ${NEW}`;

/** New hardware, with the images in place. */
export async function start(lab: Lab, parameters = 'model=sn2700 cages=4'): Promise<void> {
  const real = parameters.startsWith('model=');
  const imageOf = real ? mfa2 : (version: string) => `LABFW ${version}\n`;
  const images = {
    'new.bin': imageOf(NEW),
    'other.bin': imageOf('13.2010.5000'),
    'nic.bin': `LABFW ${NIC_NEW}\n`,
    'junk.bin': 'neither a device image nor a module image\n',
    'optic.bin': 'LABMOD 2.10\n'.padEnd(4096),
  };
  await lab.reset(`link_ms=0 ${real ? '' : 'flash_ms=10'} ${parameters}`);
  await Promise.all(Object.entries(images).map(([name, content]) => lab.write(`/lib/firmware/${name}`, content)));
}

/** Sets the scene with the stock tools, and leaves the log empty. */
export async function arrange(lab: Lab, script: string): Promise<void> {
  await lab.sh(script);
  await lab.control('clear');
}

/** A config for every device, with each of these on a line of its own from line 3. */
export function devices(...lines: string[]): string {
  return `devices:\n  "*":\n${lines.map((line) => `    ${line}\n`).join('')}`;
}

export function firmware(version = NEW, file = 'new.bin'): string {
  return `firmware: { version: ${version}, file: ${file} }`;
}

/** Runs a command that must end with this exit code. `text` is both outputs. */
export async function run(
  lab: Lab,
  code: number,
  command: string,
  config?: string,
): Promise<CliResult & { text: string }> {
  const result = await lab.portstate(command.split(' '), { config });
  const text = result.stdout + result.stderr;
  expect(result.code, text).toBe(code);
  return { ...result, text };
}

/** The writes of these kinds that have reached the driver. */
export async function writes(lab: Lab, ...kinds: string[]): Promise<string[]> {
  return (await lab.requests()).filter((line) => kinds.some((kind) => line.startsWith(`${kind} `)));
}

export async function expectNoWrites(lab: Lab, config: string): Promise<void> {
  await lab.control('clear');
  expect((await run(lab, 0, 'apply --json', config)).json.outcome).toBe('unchanged');
  expect(await lab.requests()).toEqual([]);
}

/** Kills an apply as soon as a write of this kind has reached the driver. */
export async function killDuring(lab: Lab, kind: string, config: string): Promise<void> {
  const apply = await lab.spawn(['apply'], { config });
  await lab.until(async () => (await writes(lab, kind)).length > 0);
  await apply.kill('SIGKILL');
  expect((await apply.done).code).toBe(137);
}
