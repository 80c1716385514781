import { KernelError, type Key } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';
import type { Deployer } from '../deployer';
import { badArgument, choices } from '../errors';
import { STAGES, type Stage } from '../stages';
import type { DeploymentUnit } from '../unit';

const UNITS = ['all', 'top-level', 'components', 'no-components'];

export const stageOf = (deployer: Deployer): Stage => deployer.stage ?? 'Real';

export function nameOf(deployer: object): string {
  const { name } = deployer as { name?: unknown };
  if (typeof name === 'string') return name;
  const type = (deployer.constructor as { name?: string } | undefined)?.name;
  return type && type !== 'Object' ? type : 'a deployer';
}

export function hasSuffix(name: string, suffixes: readonly string[]): boolean {
  const lower = name.toLowerCase();
  return suffixes.some((suffix) => lower.endsWith(suffix.toLowerCase()));
}

/** Whether it names what it wants, as opposed to being given every unit. */
export function isSelective({ suffixes, requiredInputs }: Deployer): boolean {
  return suffixes !== undefined || (requiredInputs?.length ?? 0) > 0;
}

export function wants(deployer: Deployer, unit: DeploymentUnit): boolean {
  const { units = 'no-components', suffixes, requiredInputs = [] } = deployer;
  const isKind =
    units === 'top-level' ? unit.isTopLevel : units === 'all' || unit.isComponent === (units === 'components');
  return (
    isKind && (!suffixes || hasSuffix(unit.name, suffixes)) && requiredInputs.every((key) => unit.hasAttachment(key))
  );
}

function assertDeployer(deployer: Deployer): void {
  if (typeof deployer?.deploy !== 'function') throw badArgument('A deployer needs a method deploy(unit).');
  const name = nameOf(deployer);
  for (const [member, known] of [
    ['stage', STAGES.slice(1)],
    ['units', UNITS],
  ] as const) {
    const given = deployer[member];
    if (given === undefined || (known as string[]).includes(given)) continue;
    throw badArgument(`The \`${member}\` of ${name} is "${given}". ${choices(String(given), known)}`);
  }
  for (const member of ['suffixes', 'inputs', 'requiredInputs', 'outputs'] as const) {
    if (!Array.isArray(deployer[member] ?? [])) throw badArgument(`The \`${member}\` of ${name} must be an array.`);
  }
}

const reads = ({ inputs = [], requiredInputs = [] }: Deployer): Key[] => [...inputs, ...requiredInputs];

/** The attachment for which `first` has to run before `second`: producers, then modifiers, then consumers. */
function reasonToPrecede(first: Deployer, second: Deployer): Key | undefined {
  const modifies = (deployer: Deployer, key: Key): boolean =>
    reads(deployer).includes(key) && (deployer.outputs?.includes(key) ?? false);
  return first.outputs?.find((key) => reads(second).includes(key) && !(modifies(first, key) && modifies(second, key)));
}

function sorted(deployers: readonly Deployer[]): Deployer[] {
  const byName = (a: Deployer, b: Deployer): number => nameOf(a).localeCompare(nameOf(b), 'en');
  const open = deployers.toSorted((a, b) => (a.relativeOrder ?? 0) - (b.relativeOrder ?? 0) || byName(a, b));
  const blockerOf = (deployer: Deployer): Deployer | undefined =>
    open.find((other) => reasonToPrecede(other, deployer) !== undefined);
  const order: Deployer[] = [];
  while (open.length > 0) {
    const at = open.findIndex((deployer) => !blockerOf(deployer));
    if (at < 0) throw cycleFrom(open[0], blockerOf);
    order.push(...open.splice(at, 1));
  }
  return order;
}

function cycleFrom(start: Deployer, blockerOf: (deployer: Deployer) => Deployer | undefined): KernelError {
  const path: Deployer[] = [];
  let at = start;
  for (; !path.includes(at); at = blockerOf(at)!) path.push(at);
  const steps = path.slice(path.indexOf(at)).map((reader) => {
    const writer = blockerOf(reader)!;
    return `${nameOf(reader)} reads ${labelOf(reasonToPrecede(writer, reader))} from ${nameOf(writer)}`;
  });
  const fix = 'Drop one of these inputs or outputs, or move one deployer to another stage.';
  return new KernelError('MC_DEPLOYER_CYCLE', `No order fits the stage ${stageOf(start)}: ${steps.join(', ')}. ${fix}`);
}

/** The deployers of each stage, in order. */
export class Chain {
  /** The deployers that are not built in. */
  readonly added = new Set<Deployer>();
  private readonly stages = new Map<Stage, readonly Deployer[]>();

  constructor(standard: readonly Deployer[]) {
    for (const deployer of standard) this.add(deployer);
    this.added.clear();
  }

  at(stage: Stage): readonly Deployer[] {
    return this.stages.get(stage) ?? [];
  }

  has(deployer: Deployer): boolean {
    return this.at(stageOf(deployer)).includes(deployer);
  }

  add(deployer: Deployer): void {
    assertDeployer(deployer);
    if (this.has(deployer)) return;
    this.stages.set(stageOf(deployer), sorted([...this.at(stageOf(deployer)), deployer]));
    this.added.add(deployer);
  }

  remove(deployer: Deployer): void {
    if (!this.added.delete(deployer)) return;
    this.stages.set(stageOf(deployer), sorted(this.at(stageOf(deployer)).filter((other) => other !== deployer)));
  }
}
