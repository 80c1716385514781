import type { Settings } from './arguments';
import { dryRunPaths } from './deploying';
import { forShell, problemsOf } from './faults';
import { count, painted, print } from './terminal';

export interface CheckOptions {
  readonly set?: Settings;
  readonly json?: boolean;
}

export async function check(paths: readonly string[], { set, json }: CheckOptions): Promise<number> {
  const { report, nodes } = await dryRunPaths(paths, set);
  const { complete } = report;
  const beans = count(nodes.filter(({ kind }) => kind === 'bean').length, 'bean');
  if (json) await print(JSON.stringify({ complete, problems: problemsOf(report) }, null, 2));
  else if (complete)
    await print(painted(`${String(report).slice(0, -1)}: ${beans}, no problems.`, 'green', process.stdout));
  else await print(painted(forShell(String(report)), 'red', process.stdout));
  return complete ? 0 : 1;
}
