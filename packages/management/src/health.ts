import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { deployedFiles } from './deployed-files';
import { checksOf } from './health-checks';

/** What an orchestrator asks of a process. */
export interface Health {
  /** True until the kernel has shut down. A waiting bean does not change this, since restarting the process would not fix it. */
  readonly live: boolean;
  /** Something is deployed, each automatic bean and each deployment is up, each critical check passes, and shutdown has not begun. */
  readonly ready: boolean;
  /** `empty`: nothing is deployed. `waiting` and `failed`: see `down`. `stopping` and `stopped`: shutdown has begun. */
  readonly status: 'ready' | 'empty' | 'waiting' | 'failed' | 'stopping' | 'stopped';
  /** The automatic beans and the deployments that are not up, and the critical checks that do not pass, as `Bean.method`. */
  readonly down: readonly string[];
}

/** The health of a kernel's own beans, at this moment. */
export function health(kernel: Kernel): Health {
  const inspector = inspect(kernel);
  const beans = kernel.contexts();
  const { deployer, files, isPlumbing } = deployedFiles(kernel);
  const down = [
    ...files.filter(({ ready }) => !ready).map(({ name, state }) => ({ name, hasFailed: state === 'failed' })),
    ...beans
      .filter((bean) => bean.mode === 'automatic' && bean.state !== 'Installed' && !isPlumbing(bean))
      .map((bean) => ({ name: bean.label, hasFailed: bean.state === 'Error' && !inspector.restartOf(bean) })),
    ...beans.flatMap((bean) =>
      checksOf(bean)
        .filter(({ critical, status }) => critical && status !== 'passing')
        .map(({ name, status }) => ({ name: `${bean.label}.${name}`, hasFailed: status === 'failing' })),
    ),
  ];
  let status: Health['status'] = 'ready';
  if (inspector.closed) status = beans.length > 0 ? 'stopping' : 'stopped';
  else if (down.length > 0) status = down.some(({ hasFailed }) => hasFailed) ? 'failed' : 'waiting';
  else if (beans.every((bean) => bean === deployer)) status = 'empty';
  return {
    live: status !== 'stopped',
    ready: status === 'ready',
    status,
    down: [...new Set(down.map(({ name }) => name))],
  };
}
