import type { BeanContext, Kernel } from '@microcontainer/core';
import { factsOf, inspect, labelOf, type Inspector } from '@microcontainer/core/spi';
import { deployedFiles, type DeployedFiles } from '../deployed-files';
import { health } from '../health';
import { checksOf } from '../health-checks';
import { exposuresOf } from '../managed/annotations';
import { managedObjects } from '../managed/managed-object';
import { concealerFor, summarizerFor } from '../secrets';
import type { Step } from '../startup/climbs';
import { Timeline } from '../startup/timeline';
import { roundsOf } from './rounds';
import type { Command, Condition, DeploymentData, EdgeData, NodeData, Snapshot } from './snapshot-data';

const MOST_PROBLEMS = 100;
const MOST_PROBLEMS_OF_ONE = 5;
const WORST_FIRST: readonly Condition[] = ['failed', 'waiting', 'working', 'stopped'];

/** All that the console shows of a kernel. Its text may be anything, and the page keeps it text. */
export function snapshotOf(kernel: Kernel): Snapshot {
  const inspector = inspect(kernel);
  const conceal = concealerFor(kernel);
  const summarize = summarizerFor(kernel);
  const beans = kernel.contexts();
  const graph = kernel.graph();
  const deployed = deployedFiles(kernel);
  // The graph begins with the kernel's own beans, in their order.
  const idsOf = (test: (bean: BeanContext) => boolean): Set<string> =>
    new Set(beans.flatMap((bean, at) => (test(bean) ? graph.nodes[at].id : [])));
  const plumbing = idsOf(deployed.isPlumbing);
  // Each deployment is tied to each of its beans, both ways, and that would bury the wiring.
  const edges = graph.edges.filter(
    ({ from, to, satisfied }) => !satisfied || !(plumbing.has(from) || plumbing.has(to)),
  );
  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]));
  const nodes = graph.nodes.map((node, at): NodeData => {
    const isOwn = at < beans.length;
    const quiet = (!isOwn || plumbing.has(node.id)) && node.state === 'Installed' && !linked.has(node.id);
    if (isOwn) return { ...node, ...describe(beans[at], inspector, deployed, summarize), quiet, problems: [] };
    const condition = ({ Missing: 'missing', Installed: 'up', Error: 'failed' } as const)[node.state] ?? 'waiting';
    return { ...node, condition, quiet, facts: [], problems: [], commands: [] };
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
  for (const id of plumbing) steps.delete(id);
  return {
    status: health(kernel).status,
    nodes,
    edges,
    problems,
    problemCount: report.problems.length,
    deployments: deploymentsOf(kernel, deployed, nodes, conceal),
    rounds: roundsOf(
      steps,
      graph.edges,
      usersOf(
        idsOf((bean) => bean === deployed.deployer),
        edges,
      ),
    ),
    unrecorded: beans.filter(({ state }, at) => state === 'Installed' && steps.get(nodes[at].id)?.length === 0).length,
    managed: [...managedObjects(kernel).keys()].sort(),
    changes: Timeline.of(kernel).changes,
  };
}

function usersOf(ids: ReadonlySet<string>, edges: readonly EdgeData[]): Set<string> {
  return new Set(edges.flatMap(({ from, to }) => (ids.has(to) ? from : [])));
}

function conditionOf(bean: BeanContext, inspector: Inspector): Condition {
  if (bean.state === 'Error') return 'failed';
  if (inspector.activityOf(bean)) return 'working';
  if (bean.state === 'Installed') return 'up';
  if (inspector.fallsShort(bean)) return 'waiting';
  return bean.mode === 'automatic' || bean.instance !== undefined ? 'stopped' : 'idle';
}

/**
 * What an operator can do with a bean now. A module or a deployment is moved by whatever installed it, and a
 * `MainDeployer` that has stopped cannot start again.
 */
export function commandsFor(bean: BeanContext, inspector: Inspector, { deployer }: DeployedFiles): Command[] {
  if (inspector.closed || bean.mode === 'disabled') return [];
  if (bean === deployer || factsOf(bean.definition).origin === 'ladder') return [];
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
  deployed: DeployedFiles,
  summarize: (error: unknown) => string,
): Pick<NodeData, 'condition' | 'facts' | 'activity' | 'restart' | 'checks' | 'commands'> {
  const restart = inspector.restartOf(bean);
  const attempt =
    restart && `attempt ${restart.attempt}${restart.attempts < Infinity ? ` of ${restart.attempts}` : ''}`;
  const checks = checksOf(bean).map(({ name, critical, status, error }) => ({
    name,
    critical,
    status,
    error: status === 'failing' ? summarize(error) : undefined,
  }));
  const { definition, mode } = bean;
  const { origin, scope, aliases, location } = factsOf(definition);
  const facts = {
    Restart: attempt ?? '',
    'Last error': restart ? summarize(restart.error) : '',
    Class: definition.type ? labelOf(definition.type) : '',
    Kind: definition.type || origin === 'ladder' ? '' : origin,
    Scope: scope === 'singleton' ? '' : scope,
    Mode: mode === 'automatic' || deployed.isPlumbing(bean) ? '' : mode,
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
    restart: attempt,
    checks: checks.length > 0 ? checks : undefined,
    commands: commandsFor(bean, inspector, deployed),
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
  { files, isPlumbing }: DeployedFiles,
  nodes: readonly NodeData[],
  conceal: (text: string) => string,
): DeploymentData[] {
  const inspector = inspect(kernel);
  const claimed = new Set(files.flatMap(({ beans }) => beans));
  const calls = new Map<string, NodeData[]>();
  for (const [at, bean] of kernel.contexts().entries()) {
    if (claimed.has(bean.label) || isPlumbing(bean)) continue;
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
      state: stage === 'Installed' || stage === 'NotInstalled' ? state : `${state} in ${stage}`,
      problem: problem && conceal(problem),
      refusal: refusal && conceal(refusal),
    })),
    ...Array.from(calls, ([name, own]) => {
      const condition = WORST_FIRST.find((worst) => own.some((node) => node.condition === worst)) ?? 'up';
      return { name, condition, state: condition, beans: own.map(({ id }) => id) };
    }),
  ];
}
