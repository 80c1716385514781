import type { AnyClassDecorator } from './decorator-types';
import { decorator } from './target';

/** Deploying a bean of this class attaches the plugin to its kernel. */
export function UsePlugin(plugin: { readonly name: string }): AnyClassDecorator {
  return decorator({ name: 'UsePlugin', on: ['class'] }, () => ({ kind: 'plugin', plugin }));
}
