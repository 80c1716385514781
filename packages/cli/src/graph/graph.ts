import type { Format, Settings } from '../arguments';
import { dryRunPaths } from '../deploying';
import { forShell, problemsOf } from '../faults';
import { log, print } from '../terminal';
import { html } from './html';
import { dot, mermaid } from './languages';
import type { Wiring } from './wiring';

export interface GraphOptions {
  readonly set?: Settings;
  readonly format: Format;
}

const WRITERS: Record<Format, (wiring: Wiring, paths: readonly string[]) => string> = {
  mermaid,
  dot,
  html,
  json: (wiring) => JSON.stringify(wiring, null, 2),
};

export async function graph(paths: readonly string[], { set, format }: GraphOptions): Promise<number> {
  const { report, nodes, edges } = await dryRunPaths(paths, set);
  await print(WRITERS[format]({ complete: report.complete, problems: problemsOf(report), nodes, edges }, paths));
  if (!report.complete) log.fault(forShell(String(report)));
  // No bean has run, so what failed is a path. Like one whose module waits, it has no beans in the picture.
  const hasFailed = report.problems.some(({ kind }) => kind === 'failed');
  return hasFailed || nodes.some(({ kind, status }) => kind === 'module' && status !== 'ok') ? 1 : 0;
}
