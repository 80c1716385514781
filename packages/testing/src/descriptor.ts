import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { KernelError, type BeanDefinition } from '@microcontainer/core';
import type * as Descriptors from '@microcontainer/descriptors';
import { currentRunner } from './runner';

const ENDINGS = ['xml', 'yaml', 'yml', 'json', 'jsonc'];

export function beansOfDescriptor(descriptor: unknown, options: Descriptors.LoadOptions): Promise<BeanDefinition[]> {
  return descriptors().loadDescriptor(fileOf(descriptor), options);
}

function fileOf(descriptor: unknown): string {
  // Under node:test, each test file is the main module of a process.
  const test = currentRunner()?.expect.getState().testPath ?? process.argv[1] ?? 'test';
  if (typeof descriptor === 'string') {
    const beside = resolve(dirname(test), descriptor);
    return existsSync(beside) ? beside : descriptor;
  }
  if (descriptor !== true) throw new KernelError('MC_BAD_ARGUMENT', '`descriptor` must be a path, or true.');
  const base = test.replace(/\.[cm]?[jt]sx?$/, '');
  const candidates = [base, base.replace(/\.(test|spec)$/, '')].flatMap((stem) =>
    ENDINGS.map((ending) => `${stem}.${ending}`),
  );
  const found = candidates.find((file) => existsSync(file));
  if (found) return found;
  throw new KernelError(
    'MC_NO_DESCRIPTOR',
    `There is no descriptor beside ${test}. Add ${basename(base)}.xml, .yaml or .json, or give \`descriptor\` a path.`,
  );
}

function descriptors(): typeof Descriptors {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('@microcontainer/descriptors') as typeof Descriptors;
  } catch (cause) {
    if ((cause as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw cause;
    const message = 'The option `descriptor` needs @microcontainer/descriptors. Install it.';
    throw new KernelError('MC_NO_DESCRIPTOR', message, { cause });
  }
}
