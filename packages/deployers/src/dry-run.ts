import { bean, fromContext, Kernel, literal, type KernelOptions, type Report } from '@microcontainer/core';
import { assertOptions } from './errors';
import { providesDeployers } from './lifecycle/registry';
import { forecast } from './lifecycle/reports';
import type { Version } from './lifecycle/version';
import { MainDeployer } from './main-deployer';
import { OPTION_NAMES, type MainDeployerOptions } from './options';
import type { Source } from './source';

/** A bean, a key that nothing provides, or a deployment or module that takes part in the wiring. */
export interface WiringNode {
  readonly id: string;
  readonly label: string;
  readonly kind: 'bean' | 'missing' | 'deployment' | 'module';
  /** A `cause` is at fault in a problem. A `casualty` is held back by a problem. */
  readonly status: 'ok' | 'cause' | 'casualty';
  /** The deployment that it is in. */
  readonly deployment?: string;
}

/** What deploying would give. */
export interface DryRun {
  readonly report: Report;
  readonly nodes: readonly WiringNode[];
  /** Each edge leads from a node to a node that it needs. */
  readonly edges: readonly { readonly from: string; readonly to: string; readonly kind: string }[];
  /** The deployments that no standard deployer takes, and that one of the beans may take once it is running. */
  readonly unchecked: readonly string[];
}

/** The options of `dryRun`. */
export interface DryRunOptions extends MainDeployerOptions {
  readonly kernel?: KernelOptions;
}

/** The edges that only tie deployments to their own parts. */
const INTERNAL_EDGES = ['bean', 'deployment', 'deployer', 'module'];

function wiringOf(kernel: Kernel, versions: readonly Version[], report: Report): Pick<DryRun, 'nodes' | 'edges'> {
  const members = new Map<string, Pick<WiringNode, 'kind' | 'deployment'>>();
  for (const { name: deployment, context, units, beans } of versions) {
    members.set(context!.label, { kind: 'deployment', deployment });
    for (const { moduleContext } of units)
      if (moduleContext) members.set(moduleContext.label, { kind: 'module', deployment });
    for (const { label } of beans.contexts) members.set(label, { kind: 'bean', deployment });
  }
  const graph = kernel.graph();
  const byId = new Map(graph.nodes.map((node) => [node.id, node]));
  const isMissing = (id: string): boolean => byId.get(id)!.state === 'Missing';
  const kindOf = (id: string): WiringNode['kind'] | undefined =>
    isMissing(id) ? 'missing' : members.get(byId.get(id)!.label)?.kind;
  const isCause = new Set<string>();
  const isHeld = new Set(report.problems.flatMap(({ beans, blocked }) => [...beans, ...blocked]));

  const edges = graph.edges.filter(({ from, to, kind }) => {
    if (kindOf(from) === 'deployment')
      return kind === 'dependency' || (kind === 'module' && isHeld.has(byId.get(to)!.label));
    return (
      kindOf(from) !== undefined && !INTERNAL_EDGES.includes(kind) && !(kindOf(from) === 'module' && isMissing(to))
    );
  });
  const askers = new Set(edges.filter(({ to }) => isMissing(to)).map(({ from }) => byId.get(from)!.label));
  for (const { kind, beans } of report.problems) {
    for (const label of beans) if (kind !== 'missing' || !askers.has(label)) isCause.add(label);
  }
  const wanted = new Set(edges.filter(({ from }) => isHeld.has(byId.get(from)!.label)).map(({ to }) => to));
  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]));
  const nodes = graph.nodes.flatMap(({ id, label }): WiringNode[] => {
    if (isMissing(id))
      return linked.has(id) ? [{ id, label, kind: 'missing', status: wanted.has(id) ? 'cause' : 'ok' }] : [];
    if (kindOf(id) !== 'bean' && !linked.has(id) && !isCause.has(label)) return [];
    const status = isCause.has(label) ? 'cause' : isHeld.has(label) ? 'casualty' : 'ok';
    return [{ id, label, kind: 'bean', ...members.get(label), status }];
  });
  return { nodes, edges: edges.map(({ from, to, kind }) => ({ from, to, kind })) };
}

/** Prepares deployments in a kernel of their own, and says what would happen. It loads their code, and constructs no bean. */
export async function dryRun(sources: readonly Source[], options: DryRunOptions = {}): Promise<DryRun> {
  assertOptions(options, ['kernel', ...OPTION_NAMES], 'dryRun(): options');
  const { kernel: kernelOptions, ...rest } = options;
  await using kernel = new Kernel({ ...kernelOptions, shutdownOnSignals: false });
  // The report has all the problems.
  kernel.on('problem', () => undefined);
  await kernel.deploy(
    bean<MainDeployer>(MainDeployer, { inject: [fromContext('context'), literal(rest), literal(true)] }),
  );
  const main = kernel.get(MainDeployer);
  await main.install(...sources);
  const all = [...main.parts.registry.versions.values()];
  const unchecked = all.some(providesDeployers) ? all.filter(({ isUnclaimed }) => isUnclaimed) : [];
  const versions = all.filter((version) => !unchecked.includes(version));
  const { report } = forecast(main.parts.environment, versions);
  return { report, ...wiringOf(kernel, versions, report), unchecked: unchecked.map(({ name }) => name) };
}
