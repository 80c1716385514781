import type { BeanController } from '../beans/bean-controller';
import type { BeanDefinition, Beans } from '../definitions/definition';
import { canonical } from '../definitions/keys';
import { bind } from '../matching/bind';
import { isUnmet } from '../matching/binding';
import { match } from '../matching/matcher';
import { blueprintsOf, registerAll } from '../operations/registration';
import { Kernel, type KernelOptions } from './kernel';

type SurveyOptions = Pick<KernelOptions, 'settings' | 'defaults' | 'profiles'>;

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

/** Like `survey(beans)`, and the conditions of the beans are read from these options. */
export function survey(beans: Beans, options: SurveyOptions | undefined): Survey;
/** Like `survey(beans)`, and the conditions of the beans are read as this kernel would read them. */
export function survey(beans: Beans, kernel: Kernel): Survey;
/** It constructs nothing. A name that is taken twice throws. Beans whose condition does not hold are left out. */
export function survey(beans: Beans): Survey;
export function survey(beans: Beans, source: SurveyOptions | Kernel = {}): Survey {
  const { settings, defaults, profiles }: SurveyOptions = source instanceof Kernel ? {} : source;
  const container = Kernel.internalsOf(new Kernel({ settings, defaults, profiles }));
  if (source instanceof Kernel) Object.assign(container, { settings: Kernel.internalsOf(source).settings });
  const registered: BeanController[] = [];
  registerAll(container, blueprintsOf(beans, 'survey()'), undefined, registered);
  return {
    match(key) {
      const found = match<BeanController>(container, canonical(key));
      return (isUnmet(found) ? found.candidates : found ? [found] : []).map(({ definition }) => definition);
    },
    needs: registered.flatMap((bean) =>
      bean.dependencies.map((dependency) => {
        const { kind, key } = dependency;
        const required = !['optional', 'all', 'callback'].includes(kind);
        const binding = bind(bean, dependency);
        const absent = required
          ? isUnmet(binding) && binding.kind === 'missing'
          : !match<BeanController>(container, key);
        return { owner: bean.definition, key, required, absent };
      }),
    ),
  };
}
