import { blocksOf } from '../../support/samples';

/** The `vite.config.mjs` that the manual shows, with its plugin for standard decorators. */
export function viteConfigOfManual() {
  return blocksOf('docs/toolchains.md').find(({ title }) => title === 'vite.config.mjs').code;
}
