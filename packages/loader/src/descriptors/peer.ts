import type * as Descriptors from '@microcontainer/descriptors';
import type * as Spi from '@microcontainer/descriptors/spi';

function load(): Pick<typeof Descriptors & typeof Spi, 'parseDescriptor' | 'registerExtension'> | undefined {
  try {
    /* eslint-disable @typescript-eslint/no-require-imports */
    const { parseDescriptor } = require('@microcontainer/descriptors') as typeof Descriptors;
    const { registerExtension } = require('@microcontainer/descriptors/spi') as typeof Spi;
    /* eslint-enable @typescript-eslint/no-require-imports */
    return { parseDescriptor, registerExtension };
  } catch (error) {
    if ((error as { code?: unknown }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

/** The optional peer, where the application has it. */
export const descriptors = load();
