import type { Work } from '../controller/task';
import { isDefinition, memberName, type LadderStep, type Member } from '../definitions/definition';
import { describeValue } from '../definitions/keys';
import { invoke } from '../definitions/members';
import { PRE_INSTALL } from '../definitions/states';
import { badArgument } from '../platform/errors';
import { isPromise } from '../platform/host';
import { Turn, type Action } from './action';
import type { Instance } from './instance';
import type { Site, Source } from './need';
import { withValues } from './values';

export class SetProperty implements Action {
  readonly turn = Turn.Set;
  readonly undoOnly = false;
  private readonly sources: readonly Source[];

  constructor(
    readonly level: number,
    private readonly member: Member,
    source: Source,
    private readonly injectsBeans: boolean,
  ) {
    this.sources = [source];
  }

  phase(): string {
    return `property ${memberName(this.member)}`;
  }

  up(instance: Instance): Work {
    return withValues(instance, this.sources, ([value]) => {
      const result = instance.assign(this.member, value);
      return isPromise(result) ? instance.await(result) : undefined;
    });
  }

  down(instance: Instance): Work {
    if (!this.injectsBeans || !instance.staying) return undefined;
    try {
      instance.assign(this.member, undefined);
    } catch {
      // A setter is written for what it is injected with, and owes nothing to `undefined`.
    }
    return undefined;
  }
}

/** An install or uninstall action. The first source is the object whose method it is. */
export class InstallCall implements Action {
  readonly turn = Turn.Install;
  readonly level: number;
  readonly undoOnly: boolean;

  constructor(
    private readonly site: Site,
    kind: 'install' | 'uninstall',
    private readonly member: Member,
    private readonly sources: readonly Source[],
  ) {
    this.level = site.level;
    this.undoOnly = kind === 'uninstall';
  }

  phase(): string {
    return this.site.place;
  }

  up(instance: Instance): Work {
    return this.undoOnly ? undefined : this.call(instance);
  }

  down(instance: Instance): Work {
    return this.undoOnly ? this.call(instance) : undefined;
  }

  private call(instance: Instance): Work {
    return withValues(instance, this.sources, ([holder, ...args]) => {
      if (this.sources[0].kind === 'self') return instance.call(this.member, args);
      return instance.await(invoke(holder, this.member, args, 'The bean that it calls'), holder);
    });
  }
}

/** Swaps a definition whose class had to be loaded for the real one. */
export class Load implements Action {
  readonly level = PRE_INSTALL;
  readonly turn = Turn.Make;
  readonly undoOnly = false;

  constructor(private readonly source: Source) {}

  phase(): string {
    return 'class loading';
  }

  up(instance: Instance): Work {
    return withValues(instance, [this.source], ([loaded]) => {
      if (!isDefinition(loaded))
        throw badArgument(`A loader must give a definition, and gave ${describeValue(loaded)}.`);
      return void instance.bean.load(loaded);
    });
  }

  down(instance: Instance): Work {
    return void instance.bean.load(undefined);
  }
}

/** One step of a context that has a ladder of its own. The first makes the instance. */
export class Climb implements Action {
  readonly level: number;
  readonly turn = Turn.Make;
  readonly undoOnly = false;

  constructor(
    private readonly site: Site,
    private readonly step: LadderStep,
    private readonly sources: readonly Source[],
    private readonly make: (() => unknown) | undefined,
  ) {
    this.level = site.level;
  }

  phase(): string {
    return this.site.place.replace(/^its /, '');
  }

  up(instance: Instance): Work {
    if (this.make) instance.value = this.make();
    return withValues(instance, this.sources, (values) => instance.await(this.step.enter?.(instance.value, ...values)));
  }

  down(instance: Instance): Work {
    return instance.await(this.step.leave?.(instance.value));
  }
}
