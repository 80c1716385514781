import type { AnyClassDecorator, MethodDecoratorFor } from './decorator-types';
import { decorator } from './target';

/** Deploying a bean of this class attaches the plugin to its kernel. It can also be put on a method. */
export function UsePlugin(plugin: { readonly name: string }): AnyClassDecorator & MethodDecoratorFor<never[]> {
  return decorator({ name: 'UsePlugin', on: ['class', 'method'] }, () => ({ kind: 'plugin', plugin }));
}
