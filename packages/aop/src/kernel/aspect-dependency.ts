import type { BeanContext, State } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import { STATES } from '../aspects/declaration';
import type { RegisteredAspect } from './registered-aspect';

/** The dependency of a bean on an aspect that applies to it. */
export class AspectDependency {
  /** The state that the bean cannot enter without the aspect. */
  from: State = 'Instantiated';
  /** The bean's instance is older than the aspect, so it is advised in place once the aspect is up. */
  predatesAspect = false;
  /** The bean may be past `from` without holding the aspect, so the dependency is renewed once the aspect is up. */
  needsRenewal = false;
  /** The instance was made before the aspect was known to apply and was up, so it goes no further until then. */
  isMatchedLate = false;
  private releases: (() => void)[] | undefined = undefined;

  constructor(
    private readonly host: PluginHost,
    private readonly bean: BeanContext,
    readonly aspect: RegisteredAspect,
  ) {}

  get isAdded(): boolean {
    return this.releases !== undefined;
  }

  get isMet(): boolean {
    return this.isAdded && this.aspect.isUp;
  }

  add(): void {
    const earlier = this.releases;
    const first = STATES.indexOf(this.from);
    const isPast = this.isMatchedLate || STATES.indexOf(this.bean.state as State) >= first;
    // A bean that is ahead of its aspect stays in its state until the aspect is up.
    const isAhead = isPast && !this.aspect.isUp;
    const states = isAhead ? STATES.slice(first) : [this.from];
    this.needsRenewal ||= isAhead;
    this.releases = states.map((whenRequired) =>
      this.host.require(this.bean, this.aspect.context, { kind: 'aspect', whenRequired }),
    );
    earlier?.forEach((release) => release());
  }

  release(): void {
    const { releases } = this;
    this.releases = undefined;
    releases?.forEach((release) => release());
  }
}
