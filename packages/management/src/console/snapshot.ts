import type { BeanContext, Kernel } from '@microcontainer/core';
import { factsOf, inspect, labelOf, type Inspector } from '@microcontainer/core/spi';
import { deployedFiles } from '../deployed-files';
import { health } from '../health';
import { exposuresOf } from '../managed/annotations';
import { managedObjects } from '../managed/managed-object';
import { concealerFor } from '../secrets';
import type { Step } from '../startup/climbs';
import { Timeline } from '../startup/timeline';
import { roundsOf } from './rounds';
import type { Command, Condition, DeploymentData, NodeData, Snapshot } from './snapshot-data';

const MOST_PROBLEMS = 100;
const MOST_PROBLEMS_OF_ONE = 5;
const WORST_FIRST: readonly Condition[] = ['failed', 'waiting', 'working', 'stopped'];

/** All that the console shows of a kernel. Its text may be anything, and the page keeps it text. */
export function snapshotOf(kernel: Kernel): Snapshot {
  const inspector = inspect(kernel);
  const conceal = concealerFor(kernel);
  const beans = kernel.contexts();
  const graph = kernel.graph();
  // The graph begins with the kernel's own beans, in their order.
  const nodes = graph.nodes.map((node, at): NodeData => {
    if (at < beans.length) return { ...node, ...describe(beans[at], inspector), problems: [] };
    const condition = ({ Missing: 'missing', Installed: 'up', Error: 'failed' } as const)[node.state] ?? 'waiting';
    return { ...node, condition, facts: [], problems: [], commands: [] };
  });

  const byLabel = new Map(nodes.slice(0, beans.length).map((node) => [node.label, node]));
  const report = kernel.report();
  const problems = report.problems.slice(0, MOST_PROBLEMS).map(({ kind, message, beans: culprits, blocked }, at) => {
    for (const label of [...culprits, ...blocked]) {
      const own = byLabel.get(label)?.problems;
      if (own && own.length < MOST_PROBLEMS_OF_ONE) own.push(at);
    }
    const ids = culprits.flatMap((label) => byLabel.get(label)?.id ?? []);
    return { kind, message: kind === 'failed' ? conceal(message) : message, beans: ids, blocked: blocked.length };
  });

  const steps = new Map(beans.map((bean, at) => [nodes[at].id, stepsOf(bean, inspector)]));
  return {
    status: health(kernel).status,
    nodes,
    edges: graph.edges,
    problems,
    problemCount: report.problems.length,
    deployments: deploymentsOf(kernel, nodes, conceal),
    rounds: roundsOf(steps, graph.edges),
    unrecorded: beans.filter(({ state }, at) => state === 'Installed' && !steps.get(nodes[at].id)?.length).length,
    managed: [...managedObjects(kernel).keys()].sort(),
  };
}

function conditionOf(bean: BeanContext, inspector: Inspector): Condition {
  if (bean.state === 'Error') return 'failed';
  if (inspector.activityOf(bean)) return 'working';
  if (bean.state === 'Installed') return 'up';
  if (inspector.fallsShort(bean)) return 'waiting';
  return bean.mode === 'automatic' || bean.instance !== undefined ? 'stopped' : 'idle';
}

/** What an operator can do with a bean now. A module or a deployment is moved by whatever installed it. */
export function commandsFor(bean: BeanContext, inspector: Inspector): Command[] {
  if (inspector.closed || bean.mode === 'disabled' || factsOf(bean.definition).origin === 'ladder') return [];
  const commands: Partial<Record<Condition, Command[]>> = {
    up: ['stop'],
    failed: ['retry'],
    stopped: ['start'],
    idle: ['start'],
  };
  return commands[conditionOf(bean, inspector)] ?? [];
}

function describe(
  bean: BeanContext,
  inspector: Inspector,
): Pick<NodeData, 'condition' | 'facts' | 'activity' | 'commands'> {
  const { definition, mode } = bean;
  const { origin, scope, aliases, location } = factsOf(definition);
  const facts = {
    [definition.type ? 'Class' : 'Kind']: definition.type
      ? labelOf(definition.type)
      : origin === 'ladder'
        ? 'staged'
        : origin,
    Scope: scope === 'singleton' ? '' : scope,
    Mode: mode === 'automatic' ? '' : mode,
    Aliases: aliases.map(labelOf).join(', '),
    Managed: exposuresOf(definition)
      .map(({ name }) => name)
      .join('\n'),
    Deployment: inspector.deploymentOf(bean) ?? '',
    Source: location ? `${location.file}:${location.line}` : '',
  };
  return {
    condition: conditionOf(bean, inspector),
    facts: Object.entries(facts).filter(([, text]) => text),
    activity: inspector.activityOf(bean)?.phase,
    commands: commandsFor(bean, inspector),
  };
}

function stepsOf(bean: BeanContext, inspector: Inspector): Step[] {
  const steps = Timeline.of(bean.kernel)
    .climbsOf(bean)
    .flatMap((climb) => climb.steps);
  const ms = inspector.fallsShort(bean) ? inspector.activityOf(bean)?.ms : undefined;
  const end = performance.now();
  return ms === undefined ? steps : [...steps, { state: 'Running', start: end - ms, end }];
}

/** Those of the `MainDeployer`, then the calls of `deploy` and `install` that brought the other beans. */
function deploymentsOf(
  kernel: Kernel,
  nodes: readonly NodeData[],
  conceal: (text: string) => string,
): DeploymentData[] {
  const inspector = inspect(kernel);
  const files = deployedFiles(kernel);
  const claimed = new Set(files.flatMap(({ beans }) => beans));
  const calls = new Map<string, NodeData[]>();
  for (const [at, bean] of kernel.contexts().entries()) {
    if (claimed.has(bean.label) || (files.length > 0 && factsOf(bean.definition).origin === 'ladder')) continue;
    const name = inspector.deploymentOf(bean) ?? '';
    if (!calls.has(name)) calls.set(name, []);
    calls.get(name)!.push(nodes[at]);
  }
  const conditions = {
    up: 'up',
    redeploying: 'working',
    starting: 'working',
    waiting: 'waiting',
    failed: 'failed',
    held: 'stopped',
  } as const;
  return [
    ...files.map(({ name, location, stage, state, beans, problem, refusal }) => ({
      name,
      location,
      beans,
      condition: conditions[state],
      state: stage === 'Installed' ? state : `${state} in ${stage}`,
      problem: problem && conceal(problem),
      refusal: refusal && conceal(refusal),
    })),
    ...Array.from(calls, ([name, own]) => {
      const condition = WORST_FIRST.find((worst) => own.some((node) => node.condition === worst)) ?? 'up';
      return { name, condition, state: condition, beans: own.map(({ id }) => id) };
    }),
  ];
}
