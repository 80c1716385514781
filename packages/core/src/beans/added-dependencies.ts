import type { Blueprint } from '../blueprints/blueprint';
import type { BeanDependency } from '../blueprints/dependency';
import { INSTALLED, INSTANTIATED } from '../definitions/states';

function isPlain({ kind, whenRequired, level }: BeanDependency): boolean {
  return kind === 'fixed' && whenRequired === INSTANTIATED && level === INSTALLED;
}

/** The dependencies that plugins have added to one bean. It is replaced at each change. */
export class AddedDependencies {
  /** Whether each is like a plain constructor argument, so that the bean's blueprint need not be compiled. */
  readonly arePlain: boolean;
  private all: readonly BeanDependency[] | undefined = undefined;

  constructor(readonly list: readonly BeanDependency[]) {
    this.arePlain = list.every(isPlain);
  }

  /** The blueprint's dependencies, then these. */
  after(blueprint: Blueprint): readonly BeanDependency[] {
    return (this.all ??= blueprint.dependencies.concat(this.list));
  }
}
