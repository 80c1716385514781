import { labelOf } from '../definitions/keys';
import type { Bean } from './bean';

function isRival(holder: Bean | undefined, bean: Bean): boolean {
  return holder !== undefined && holder !== bean && !holder.withdrawn;
}

/**
 * Gives each bean of a kernel a label of its own: the second `Client` is `Client#2`. Most kernels are never asked for
 * one, so the table is made at the first request and kept up from then on.
 */
export class Labels {
  private labels: WeakMap<Bean, string> | undefined = undefined;
  private holders: Map<string, { readonly bean: Bean; twins: number }> | undefined = undefined;

  constructor(private readonly beans: Iterable<Bean>) {}

  of(wanted: Bean): string {
    if (!this.labels) {
      this.labels = new WeakMap();
      this.holders = new Map();
      for (const bean of this.beans) this.assign(bean);
    }
    return this.labels.get(wanted) ?? labelOf(wanted.definition.name);
  }

  /** A bean that has had a label gets the same again. */
  assign(bean: Bean): void {
    const { holders, labels } = this;
    if (!holders || !labels) return;
    const plain = labelOf(bean.definition.name);
    const first = holders.get(plain) ?? { twins: 0 };
    let label = labels.get(bean) ?? plain;
    while (isRival(holders.get(label)?.bean, bean)) label = `${plain}#${++first.twins + 1}`;
    holders.set(label, { bean, twins: 0 });
    labels.set(bean, label);
  }

  release(bean: Bean): void {
    const label = this.labels?.get(bean);
    if (label !== undefined && this.holders?.get(label)?.bean === bean) this.holders.delete(label);
  }
}
