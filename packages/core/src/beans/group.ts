import type { Bean } from './bean';
import { Roster } from './roster';

/** The beans of one deployment. */
export class Group extends Roster<Bean> {
  /** Told at once when a member fails. */
  onFailure: (() => void) | undefined = undefined;
  name: string | undefined = undefined;

  protected override placeOf(bean: Bean): number {
    return bean.placeInGroup;
  }

  protected override setPlace(bean: Bean, place: number): void {
    bean.placeInGroup = place;
  }
}

/** The beans of one kernel. */
export class Population extends Roster<Bean> {
  protected override placeOf(bean: Bean): number {
    return bean.placeInKernel;
  }

  protected override setPlace(bean: Bean, place: number): void {
    bean.placeInKernel = place;
  }
}
