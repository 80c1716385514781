import type { BeanContext, State } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import { STATES } from '../aspects/declaration';
import type { Source } from './source';

/** That an aspect applies to a bean, and the dependency that follows from it. */
export class Tie {
  /** The state that the bean cannot enter without the aspect. */
  from: State = 'Instantiated';
  /** The bean's instance is older than the aspect, so it is advised in place once the aspect is up. */
  foundRunning = false;
  /** The bean may be past `from` without holding the aspect, so the dependency is renewed once the aspect is up. */
  isLoose = false;
  /** The instance was made before the aspect was known to apply and was up, so it goes no further until then. */
  isLate = false;
  private releases: (() => void)[] = [];

  constructor(
    private readonly host: PluginHost,
    private readonly bean: BeanContext,
    readonly source: Source,
  ) {}

  get isFastened(): boolean {
    return this.releases.length > 0;
  }

  fasten(): void {
    const earlier = this.releases;
    const first = STATES.indexOf(this.from);
    const isPast = this.isLate || STATES.indexOf(this.bean.state as State) >= first;
    // A bean that is ahead of its aspect stays where it is, and climbs no further.
    const isAhead = isPast && !this.source.isUp;
    const states = isAhead ? STATES.slice(first) : [this.from];
    this.isLoose ||= isAhead;
    this.releases = states.map((whenRequired) =>
      this.host.require(this.bean, this.source.context, { kind: 'aspect', whenRequired }),
    );
    for (const release of earlier) release();
  }

  release(): void {
    for (const release of this.releases.splice(0)) release();
  }
}
