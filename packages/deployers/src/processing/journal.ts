import { KernelError } from '@microcontainer/core';
import type { Deployer } from '../deployer';
import { codeOf, messageOf } from '../errors';
import { levelOf, type Stage } from '../stages';
import type { DeploymentUnit } from '../unit';
import { nameOf, wants, type Chain } from './chain';

/** One deployer's work on one unit. Without a deployer, it is the last step of a stage. */
interface Step {
  readonly level: number;
  readonly deployer: Deployer | undefined;
  readonly unit: DeploymentUnit;
  /** Whether `undeploy` is still to be called. */
  needsUndeploy: boolean;
  readonly undos: (() => unknown)[];
}

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

function* visitsOf(unit: DeploymentUnit, parentFirst: boolean): Generator<DeploymentUnit> {
  // A deployer is not shown the components that it has only just made.
  const components = [...unit.components];
  if (parentFirst) yield unit;
  for (const next of parentFirst ? [...components, ...unit.children] : [...unit.children, ...components]) {
    yield* visitsOf(next, parentFirst);
  }
  if (!parentFirst) yield unit;
}

/** A unit and all below it, parents first. */
export const unitsOf = (unit: DeploymentUnit): DeploymentUnit[] => [...visitsOf(unit, true)];

/** Runs the deployers on one version of a deployment, and records what was done so that exactly that can be undone. */
export class Journal {
  /** The last stage that is done in full. */
  level = 0;
  /** The stage that is being entered, or else the last that was. */
  stage: Stage = 'NotInstalled';
  failure: { readonly unit: DeploymentUnit; readonly error: unknown } | undefined;
  private readonly steps: Step[] = [];

  constructor(
    private readonly chain: Chain,
    private readonly warn: (error: KernelError) => void,
  ) {}

  /** Registers `undo` to run when the latest step is undone. */
  onUndo(undo: () => unknown): void {
    this.steps.at(-1)?.undos.push(undo);
  }

  /** Runs a stage, with `finish` as its last step. If anything throws, the whole stage is undone. */
  async enter(stage: Stage, top: DeploymentUnit, finish: () => unknown): Promise<void> {
    const level = levelOf(stage);
    this.stage = stage;
    this.failure = undefined;
    let step: Step = { level, deployer: undefined, unit: top, needsUndeploy: false, undos: [] };
    try {
      for (const deployer of this.chain.at(stage)) {
        for (const unit of visitsOf(top, deployer.parentFirst ?? true)) {
          if (!wants(deployer, unit) || !this.chain.has(deployer)) continue;
          this.steps.push((step = { level, deployer, unit, needsUndeploy: false, undos: [] }));
          const result = deployer.deploy(unit);
          if (isThenable(result)) await result;
          step.needsUndeploy = true;
        }
      }
      this.steps.push((step = { level, deployer: undefined, unit: top, needsUndeploy: false, undos: [] }));
      await finish();
      this.level = level;
    } catch (cause) {
      const { deployer, unit } = step;
      const isOwn = !deployer || (!this.chain.added.has(deployer) && codeOf(cause)?.startsWith('MC_'));
      const error = isOwn ? cause : failed(deployer, `deploy ${unit.name}`, cause);
      this.failure = { unit, error };
      await this.unwind(level - 1);
      throw error;
    }
  }

  /** Undoes all that was done above a level. It never stops halfway. */
  async unwind(level: number): Promise<void> {
    while ((this.steps.at(-1)?.level ?? 0) > level) {
      const step = this.steps.pop()!;
      const pending = this.attempt(step, () => this.undeploy(step));
      if (pending) await pending;
      for (const undo of step.undos.reverse()) {
        const undoing = this.attempt(step, undo);
        if (undoing) await undoing;
      }
    }
    this.level = Math.min(this.level, level);
  }

  get deployers(): Set<Deployer> {
    return new Set(this.steps.flatMap(({ deployer, needsUndeploy }) => (deployer && needsUndeploy ? [deployer] : [])));
  }

  /** Lets a deployer that is leaving undo its work now. What it added to the units stays, until their stage is left. */
  async undoDeployer(deployer: Deployer): Promise<void> {
    for (const step of this.steps.filter((each) => each.deployer === deployer).reverse()) {
      await this.attempt(step, () => this.undeploy(step));
    }
  }

  private undeploy(step: Step): unknown {
    if (!step.needsUndeploy) return undefined;
    step.needsUndeploy = false;
    return step.deployer!.undeploy?.(step.unit);
  }

  private attempt({ deployer, unit }: Step, undo: () => unknown): PromiseLike<unknown> | undefined {
    const warn = (cause: unknown): void =>
      this.warn(deployer ? failed(deployer, `undeploy ${unit.name}`, cause) : (cause as KernelError));
    try {
      const result = undo();
      return isThenable(result) ? result.then(undefined, warn) : undefined;
    } catch (cause) {
      return void warn(cause);
    }
  }
}

function failed(deployer: Deployer, what: string, cause: unknown): KernelError {
  return new KernelError('MC_DEPLOYER_FAILED', `${nameOf(deployer)} could not ${what}: ${messageOf(cause)}`, { cause });
}
