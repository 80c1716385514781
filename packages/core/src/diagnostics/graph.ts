import type { Bean } from '../beans/bean';
import { levelFor, targetsOf, Unmet, type Binding } from '../beans/binding';
import type { Container } from '../beans/container';
import { bind } from '../beans/matching';
import { isLookup, type Need } from '../beans/need';
import { labelOf } from '../definitions/keys';
import type { Graph } from './graph-data';

/** What a need holds, or else what it would be matched to now. */
export function currentBinding(bean: Bean, need: Need, at: number): Binding | Unmet {
  return (need.whenRequired <= bean.reach ? bean.bound[at] : undefined) ?? bind(bean, need);
}

export function graphOf(container: Container): Graph {
  const graph: Graph = { nodes: [], edges: [] };
  const ids = new Map<unknown, string>();
  const taken = new Set<string>();
  const node = (subject: unknown, label: string, state: string): string => {
    let id = ids.get(subject);
    if (id !== undefined) return id;
    for (id = label; taken.has(id);) id = `${id}#${graph.nodes.length}`;
    taken.add(id);
    ids.set(subject, id);
    graph.nodes.push({ id, label, state });
    return id;
  };
  const beanNode = (bean: Bean): string =>
    node(bean, bean.label, bean.failure ? 'Error' : bean.blueprint.states[bean.level]);

  for (const bean of container.beans) beanNode(bean);
  for (const bean of container.beans) {
    const edges = new Map<string, Graph['edges'][number]>();
    bean.needs.forEach((need, at) => {
      const kind = isLookup(need) ? need.kind : need.site.role;
      const edge = (to: string, satisfied: boolean): void => {
        const key = `${kind} ${to}`;
        edges.set(key, { from: beanNode(bean), to, kind, satisfied: satisfied && (edges.get(key)?.satisfied ?? true) });
      };
      const binding = currentBinding(bean, need, at);
      if (!(binding instanceof Unmet)) {
        for (const target of targetsOf(binding)) edge(beanNode(target), target.offers(levelFor(need, target, binding)));
      } else if (binding.candidates.length === 0) edge(node(need.key, labelOf(need.key), 'Missing'), false);
      else for (const candidate of binding.candidates) edge(beanNode(candidate), false);
    });
    for (const edge of edges.values()) graph.edges.push(edge);
  }
  return graph;
}
