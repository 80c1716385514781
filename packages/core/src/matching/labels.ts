import { labelOf } from '../definitions/keys';
import type { Indexed } from './key-index';

/**
 * Gives each bean of a kernel a label of its own: the second `Client` is `Client#2`. A new bean takes the lowest free
 * number, so a redeployed bean keeps its label. The table is built when a label is first asked for.
 */
export class Labels {
  private numbers: WeakMap<Indexed, number> | undefined = undefined;
  private readonly holders = new Map<string, Indexed>();
  /** For each name that several beans have, the number to start looking from. */
  private readonly lowestFree = new Map<string, number>();

  constructor(private readonly beans: Iterable<Indexed>) {}

  of(wanted: Indexed): string {
    if (!this.numbers) {
      this.numbers = new WeakMap();
      for (const bean of this.beans) {
        this.assign(bean);
        if (bean.withdrawn) this.release(bean);
      }
    }
    return numbered(nameOf(wanted), this.numbers.get(wanted) ?? 1);
  }

  /** A bean that has had a label gets the same again, if that is free. */
  assign(bean: Indexed): void {
    const { numbers, holders, lowestFree } = this;
    if (!numbers) return;
    const name = nameOf(bean);
    let number = numbers.get(bean) ?? 1;
    if (holders.has(numbered(name, number))) {
      for (number = lowestFree.get(name) ?? 2; holders.has(numbered(name, number));) number++;
      lowestFree.set(name, number + 1);
    }
    holders.set(numbered(name, number), bean);
    numbers.set(bean, number);
  }

  /** Frees the bean's label for others. Messages about the bean still use it. */
  release(bean: Indexed): void {
    const number = this.numbers?.get(bean);
    if (number === undefined) return;
    const name = nameOf(bean);
    if (this.holders.get(numbered(name, number)) !== bean) return;
    this.holders.delete(numbered(name, number));
    if (number === 2) this.lowestFree.delete(name);
    else if (number > 2 && number < (this.lowestFree.get(name) ?? 0)) this.lowestFree.set(name, number);
  }
}

function nameOf({ blueprint }: Indexed): string {
  return labelOf(blueprint.definition.name);
}

function numbered(name: string, number: number): string {
  return number === 1 ? name : `${name}#${number}`;
}
