import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { isLookup } from '../blueprints/dependency';
import { labelOf } from '../definitions/keys';
import { currentBinding } from '../matching/bind';
import { isUnmet, targetsOf } from '../matching/binding';
import { levelFor } from '../matching/rules';
import type { Graph } from './graph-data';
import { stateOf } from './phrases';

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
  const beanNode = (bean: BeanController): string => node(bean, bean.label, stateOf(bean));

  for (const bean of container.beans) beanNode(bean);
  for (const bean of container.beans) {
    const edges = new Map<string, Graph['edges'][number]>();
    bean.dependencies.forEach((dependency, at) => {
      const kind = isLookup(dependency) ? dependency.kind : dependency.site.role;
      const edge = (to: string, satisfied: boolean): void => {
        const key = `${kind} ${to}`;
        edges.set(key, { from: beanNode(bean), to, kind, satisfied: satisfied && (edges.get(key)?.satisfied ?? true) });
      };
      const binding = currentBinding(bean, at);
      if (!isUnmet(binding)) {
        for (const target of targetsOf(binding))
          edge(beanNode(target), target.offers(levelFor(dependency, target, binding)));
      } else if (binding.candidates.length === 0) edge(node(dependency.key, labelOf(dependency.key), 'Missing'), false);
      else for (const candidate of binding.candidates) edge(beanNode(candidate), false);
    });
    for (const edge of edges.values()) graph.edges.push(edge);
  }
  return graph;
}
