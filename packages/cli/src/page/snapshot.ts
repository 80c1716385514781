import type { Condition, NodeData, Snapshot } from '../../../management/src/console/snapshot-data';
import { isLookup } from '../../../management/src/page/model';
import type { Wiring, WiringNode } from '../graph/wiring';

const MOST_PROBLEMS_OF_ONE = 5;
const CONDITIONS: Record<WiringNode['status'], Condition> = { ok: 'ok', cause: 'faulty', casualty: 'blocked' };

function nodeOf({ id, label, kind, status, deployment }: WiringNode): NodeData {
  const isMissing = kind === 'missing';
  const condition = isMissing && status === 'cause' ? 'missing' : CONDITIONS[status];
  const facts: NodeData['facts'] = deployment === undefined ? [] : [['Path', deployment]];
  return {
    id,
    label,
    condition,
    state: isMissing ? 'not provided' : (deployment ?? kind),
    facts,
    problems: [],
    commands: [],
  };
}

/** The wiring in the form that the console's diagram draws. */
export function snapshotOf(wiring: Wiring): Snapshot {
  const nodes = wiring.nodes.map(nodeOf);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  // A missing key may be spelled like a bean, and problems name only beans.
  const byLabel = new Map(
    nodes.filter((_, at) => wiring.nodes[at].kind !== 'missing').map((node) => [node.label, node]),
  );
  const named = (labels: readonly string[]): NodeData[] => labels.flatMap((label) => byLabel.get(label) ?? []);
  const isUp = (id: string): boolean => byId.get(id)!.condition === 'ok';
  const edges = wiring.edges.map((edge) => {
    const data = { ...edge, satisfied: true };
    const isHeld =
      !isUp(edge.from) && !isUp(edge.to) && (!isLookup(data) || byId.get(edge.to)!.condition === 'missing');
    return { ...data, satisfied: !isHeld };
  });

  const problems = wiring.problems.map(({ kind, message, beans, blocked }, at) => {
    const [culprits, casualties] = [named(beans), named(blocked)];
    for (const node of [...culprits, ...casualties])
      if (node.problems.length < MOST_PROBLEMS_OF_ONE) node.problems.push(at);
    return { kind, message, beans: culprits.map(({ id }) => id), blocked: casualties.length };
  });
  for (const { from, to } of edges) {
    const { condition, label, problems: own } = byId.get(to)!;
    if (condition !== 'missing') continue;
    own.push(
      ...byId
        .get(from)!
        .problems.filter((at) => !own.includes(at) && problems[at].message.split('\n')[0].includes(label)),
    );
  }
  const live = { status: '', deployments: [], rounds: [], unrecorded: 0, managed: [] };
  return { ...live, nodes, edges, problems, problemCount: problems.length };
}
