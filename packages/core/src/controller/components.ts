interface Visit<N> {
  readonly node: N;
  readonly index: number;
  readonly successors: readonly N[];
  cursor: number;
  low: number;
}

/**
 * The strongly connected components of the graph reachable from `roots`: two nodes get the same number exactly when
 * each can reach the other, and a component has a higher number than those that it reaches. This is Tarjan's algorithm, with its recursion on the heap.
 */
export function components<N>(roots: Iterable<N>, successorsOf: (node: N) => readonly N[]): Map<N, number> {
  const component = new Map<N, number>();
  const indexes = new Map<N, number>();
  const unassigned: N[] = [];
  const path: Visit<N>[] = [];

  const visit = (node: N): void => {
    const index = indexes.size;
    indexes.set(node, index);
    unassigned.push(node);
    path.push({ node, index, successors: successorsOf(node), cursor: 0, low: index });
  };

  for (const root of roots) {
    if (!indexes.has(root)) visit(root);
    while (path.length > 0) {
      const current = path[path.length - 1];
      if (current.cursor < current.successors.length) {
        const successor = current.successors[current.cursor++];
        const index = indexes.get(successor);
        if (index === undefined) visit(successor);
        else if (!component.has(successor)) current.low = Math.min(current.low, index);
        continue;
      }
      path.pop();
      if (current.low === current.index) {
        const number = component.size;
        while (!component.has(current.node)) component.set(unassigned.pop()!, number);
      } else {
        const parent = path[path.length - 1];
        parent.low = Math.min(parent.low, current.low);
      }
    }
  }
  return component;
}
