import type { Kernel } from '@microcontainer/core';
import { inspect, STATES } from '@microcontainer/core/spi';
import type * as PromClient from 'prom-client';
import { deployedFiles } from './deployed-files';
import { health } from './health';
import { checksOf } from './health-checks';
import { assertMethod, type Exchange, type Reply } from './http/exchange';
import { managedObjects, peek } from './managed/managed-object';
import { summarizerFor } from './secrets';
import { Timeline } from './startup/timeline';

const KINDS = ['missing', 'ambiguous', 'cycle', 'failed', 'cardinality', 'captive', 'held', 'invalid'];
const DEPLOYMENT_STATES = ['up', 'redeploying', 'starting', 'waiting', 'failed', 'held'];
const OPEN_METRICS = 'application/openmetrics-text; version=1.0.0; charset=utf-8';
const END = /(?<=^|\n)# EOF\n$/;
/** How long a scrape waits for the attributes that have async getters. */
const PATIENCE_MS = 1000;

/** All is worked out when it is asked for, and prom-client is not loaded before that. */
export class Metrics {
  private readonly timeline: Timeline;

  constructor(
    private readonly kernel: Kernel,
    private readonly theirs: { metrics(): Promise<string> } | undefined,
  ) {
    this.timeline = Timeline.of(kernel);
  }

  async answer(exchange: Exchange): Promise<Reply> {
    assertMethod(exchange, 'GET');
    const [ours, theirs = ''] = await Promise.all([this.collect(), this.theirs?.metrics()]);
    // Only OpenMetrics has this last line, and only it allows the exemplars that their text may have.
    if (END.test(theirs)) ours.setContentType(OPEN_METRICS as never);
    const body = (await ours.metrics()).replace(END, '') + theirs;
    return { status: 200, body, headers: { 'content-type': ours.contentType } };
  }

  private async collect(): Promise<PromClient.Registry> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const { Counter, Gauge, Registry } = require('prom-client') as typeof PromClient;
    const { kernel, timeline } = this;
    const registry = new Registry();
    const options = (
      name: string,
      help: string,
      ...labelNames: string[]
    ): PromClient.CounterConfiguration<string> & PromClient.GaugeConfiguration<string> => ({
      name: `microcontainer_${name}`,
      help,
      labelNames,
      registers: [registry],
    });

    new Gauge(options('ready', 'Whether the kernel is ready.')).set(Number(health(kernel).ready));
    new Counter(options('bean_failures_total', 'How often a bean has failed to start.')).inc(timeline.failures);

    const problems = new Gauge(options('problems', 'Root causes that hold beans back.', 'kind'));
    for (const kind of KINDS) problems.set({ kind }, 0);
    for (const { kind } of kernel.report().problems) problems.inc({ kind });

    const { deployer, files, isPlumbing } = deployedFiles(kernel);
    if (deployer) {
      const deployments = new Gauge(options('deployments', 'Deployed files in each state.', 'state'));
      for (const state of DEPLOYMENT_STATES) deployments.set({ state }, 0);
      for (const { state } of files) deployments.inc({ state });
    }

    const beans = new Gauge(options('beans', 'Beans in each state.', 'state'));
    const starts = new Gauge(
      options('bean_start_seconds', "How long a bean's own actions took at its last start.", 'bean'),
    );
    for (const state of [...STATES, 'Error']) beans.set({ state }, 0);
    for (const bean of kernel.contexts()) {
      if (isPlumbing(bean)) continue;
      beans.inc({ state: bean.state });
      const climb = timeline.climbsOf(bean).findLast(({ outcome }) => outcome === 'installed');
      if (climb)
        starts.set({ bean: bean.label }, climb.steps.reduce((ms, { start, end }) => ms + end - start, 0) / 1000);
    }

    const restarts = new Gauge(
      options('bean_restart_attempt', 'The attempt that a restarting bean awaits or is making.', 'bean', 'error'),
    );
    const checks = new Gauge(options('health_check', 'Whether a health check passes.', 'bean', 'check', 'critical'));
    const [inspector, summarize] = [inspect(kernel), summarizerFor(kernel)];
    for (const bean of kernel.contexts()) {
      const restart = inspector.restartOf(bean);
      if (restart) restarts.set({ bean: bean.label, error: summarize(restart.error) }, restart.attempt);
      for (const { name, critical, status } of checksOf(bean)) {
        checks.set({ bean: bean.label, check: name, critical: String(critical) }, Number(status === 'passing'));
      }
    }

    const attributes = new Gauge(
      options('managed_attribute', 'Numeric attributes of managed beans.', 'name', 'attribute'),
    );
    for (const { value, ...labels } of await attributesOf(kernel)) {
      if (['number', 'bigint', 'boolean'].includes(typeof value)) attributes.set(labels, Number(value));
    }
    return registry;
  }
}

/** The value is undefined where the getter fails or is too slow. */
async function attributesOf(kernel: Kernel): Promise<{ name: string; attribute: string; value: unknown }[]> {
  const rows: { name: string; attribute: string; value: unknown }[] = [];
  const pending: Promise<unknown>[] = [];
  for (const [name, object] of managedObjects(kernel)) {
    for (const attribute of object.attributeNames) {
      const row = { name, attribute, value: undefined as unknown };
      row.value = peek(object.attribute(attribute)!, (later) =>
        pending.push(later.then((value) => (row.value = value))),
      );
      rows.push(row);
    }
  }
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([Promise.all(pending), new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE_MS)))]);
  clearTimeout(timer);
  return rows;
}
