import { labelOf } from '../definitions/keys';
import type { Bean } from './bean';

/**
 * Gives each bean of a kernel a label of its own: the second `Client` is `Client#2`. Most kernels are never asked for
 * one, so the table is made at the first request and kept up from then on.
 */
export class Labels {
  private holders: Map<string, { readonly bean: Bean; twins: number }> | undefined = undefined;

  constructor(private readonly beans: ReadonlySet<Bean>) {}

  assignAll(wanted: Bean): string {
    if (!this.holders) {
      this.holders = new Map();
      for (const bean of this.beans) this.assign(bean);
    }
    return (wanted.assignedLabel ??= labelOf(wanted.definition.name));
  }

  assign(bean: Bean): void {
    const { holders } = this;
    if (!holders) return;
    const plain = labelOf(bean.definition.name);
    const first = holders.get(plain);
    const isTaken = (holder: Bean | undefined): boolean => holder !== undefined && holder !== bean && !holder.withdrawn;
    let label = bean.assignedLabel ?? plain;
    while (isTaken(holders.get(label)?.bean)) label = `${plain}#${++first!.twins + 1}`;
    holders.set(label, { bean, twins: 0 });
    bean.assignedLabel = label;
  }

  release(bean: Bean): void {
    const { holders } = this;
    const label = bean.assignedLabel;
    if (label !== undefined && holders?.get(label)?.bean === bean) holders.delete(label);
  }
}
