import { Unmet } from '../beans/binding';
import { bind } from '../beans/matching';
import type { BeanDefinition, Beans } from '../definitions/definition';
import { canonical } from '../definitions/keys';
import { blueprintsOf, register } from './admission';
import { Kernel } from './kernel';

/** How a list of beans would be matched, were it deployed alone. */
export interface Survey {
  /** The bean that `key` would resolve to, or several where it is ambiguous. */
  match(key: unknown): BeanDefinition[];
  /** Each key that a bean asks for. `required` is false for `optional`, `all` and callbacks. */
  readonly needs: readonly {
    readonly owner: BeanDefinition;
    readonly key: unknown;
    readonly required: boolean;
    readonly absent: boolean;
  }[];
}

/** It constructs nothing. A name that is taken twice throws. */
export function survey(beans: Beans): Survey {
  const { container } = Kernel.runtimeOf(new Kernel());
  const registered = register(container, blueprintsOf(beans, 'survey()'), undefined);
  return {
    match(key) {
      const match = container.match(canonical(key));
      return (match instanceof Unmet ? match.candidates : match ? [match] : []).map(({ definition }) => definition);
    },
    needs: registered.flatMap((bean) =>
      bean.needs.map((need) => {
        const required = !['optional', 'all', 'callback'].includes(need.kind);
        const binding = bind(bean, need);
        const absent = required ? binding instanceof Unmet && binding.kind === 'missing' : !container.match(need.key);
        return { owner: bean.definition, key: need.key, required, absent };
      }),
    ),
  };
}
