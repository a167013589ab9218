/** Calls the CLI's `main` with its streams captured. Runs on the host and in the agent. */

export interface MainOptions {
  stdin?: string | Uint8Array;
  env?: Record<string, string | undefined>;
  /** Makes both outputs a terminal of this width. */
  terminal?: { columns: number };
}

export interface Captured {
  /** 128 plus the signal's number for a process that a signal ended, as in a shell. */
  code: number;
  stdout: Buffer;
  stderr: Buffer;
}

export type Main = typeof import('../../src/cli/main.js').main;

export async function callMain(
  main: Main,
  args: string[],
  { stdin = '', env, terminal }: MainOptions,
): Promise<Captured> {
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  const output = (chunks: Buffer[]) => ({
    write: (data: string | Uint8Array) => void chunks.push(Buffer.from(data)),
    isTTY: terminal !== undefined,
    ...terminal,
  });
  const code = await main(args, {
    stdout: output(stdout),
    stderr: output(stderr),
    stdin: async () => Buffer.from(stdin),
    env: { PATH: process.env.PATH, ...env },
  });
  return { code, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr) };
}
