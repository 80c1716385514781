import type { Invocation, PointcutLike } from '@microcontainer/aop';
import { asAspect, followResult } from '@microcontainer/aop/spi';
import { bean, type BeanContext, type BeanDefinition, type Kernel } from '@microcontainer/core';
import { factsOf, inspect, labelOf, type KernelPlugin } from '@microcontainer/core/spi';
import type * as Api from '@opentelemetry/api';
import { assertOptions, describeError, isText } from './arguments';
import { concealerFor } from './secrets';
import { followClimbs, type Climb } from './startup/climbs';

const TRACER = 'microcontainer';
const LONGEST_NAME = 100;

/** Tracing servers index spans by name, so a name is short and has none of the kernel's numbering. Attributes have the rest. */
function shortNameOf(name: unknown): string {
  const characters = [...labelOf(name)];
  return characters.length > LONGEST_NAME ? `${characters.slice(0, LONGEST_NAME - 1).join('')}…` : characters.join('');
}

/** It is not loaded until something is traced. */
function openTelemetry(): typeof Api {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require('@opentelemetry/api') as typeof Api;
}

function markFailed(span: Api.Span, error: unknown, kernel: Kernel | undefined, time?: number): void {
  if (!span.isRecording()) return;
  const conceal = kernel ? concealerFor(kernel) : String;
  const { name, message } = describeError(error);
  const { stack } = Object(error) as Error;
  span.setAttribute('error.type', name);
  span.recordException({ name, message: conceal(message), stack: stack && conceal(String(stack)) }, time);
  span.setStatus({ code: openTelemetry().SpanStatusCode.ERROR, message: conceal(message) });
}

/** A span for each call that deploys beans, and under it one for each bean's start, which is active in its hooks. */
export const traceStartup: KernelPlugin = {
  name: 'management.tracing',
  attach(host) {
    const { trace, context, ROOT_CONTEXT, SpanStatusCode } = openTelemetry();
    const tracer = trace.getTracer(TRACER);
    const followed = new WeakSet<Kernel>();
    /** The call that brought each bean, until that has ended. */
    const calls = new WeakMap<BeanContext, { readonly span: Api.Span; readonly beans: Set<BeanContext> }>();

    /** The span of each bean that is starting. */
    const starts = new WeakMap<BeanContext, Api.Span>();
    const stopIntercepting = new WeakMap<BeanContext, () => void>();

    function startSpanOf(bean: BeanContext, startTime: number): Api.Span {
      if (!starts.has(bean)) {
        const call = calls.get(bean);
        const attributes = { 'microcontainer.bean': bean.label };
        const parent = call ? trace.setSpan(ROOT_CONTEXT, call.span) : ROOT_CONTEXT;
        starts.set(bean, tracer.startSpan(`start ${shortNameOf(bean.name)}`, { startTime, attributes }, parent));
      }
      return starts.get(bean)!;
    }

    /** The instances of a prototype or request bean are made later, in the span of whoever asks for them. */
    function activateInHooks(bean: BeanContext): void {
      stopIntercepting.get(bean)?.();
      if (factsOf(bean.definition).scope !== 'singleton' || !followed.has(bean.kernel)) return;
      const starting = <R>(proceed: () => R): R =>
        context.with(trace.setSpan(context.active(), startSpanOf(bean, performance.now())), proceed);
      stopIntercepting.set(bean, host.intercept(bean, { starting }));
    }

    function traceClimb(bean: BeanContext, { steps, outcome }: Climb): void {
      if (!outcome) return;
      const span = startSpanOf(bean, steps[0].start).setAttribute('microcontainer.outcome', outcome);
      starts.delete(bean);
      for (const { state, end } of steps) span.addEvent(state, end);
      const { end } = steps.at(-1)!;
      if (outcome === 'failed') markFailed(span, bean.error, bean.kernel, end);
      span.end(end);
    }

    return {
      registered(beans) {
        if (beans.length === 0) return;
        const { kernel } = beans[0];
        const deployment = inspect(kernel).deploymentOf(beans[0]);
        // Beans with no deployment are registered only to be checked.
        if (deployment === undefined) return;
        if (!followed.has(kernel)) followClimbs(kernel, traceClimb);
        followed.add(kernel);
        const attributes = { 'microcontainer.deployment': deployment, 'microcontainer.beans': beans.length };
        const name = /^(deployment-\d+)?$/.test(deployment) ? 'deploy' : `deploy ${shortNameOf(deployment)}`;
        const span = tracer.startSpan(name, { startTime: performance.now(), attributes }, context.active());
        const call = { span, beans: new Set(beans) };
        for (const bean of beans) calls.set(bean, call);
        beans.forEach(activateInHooks);
      },
      loaded: activateInHooks,
      deployed(beans) {
        calls.get(beans.find((bean) => calls.has(bean))!)?.span.end(performance.now());
        for (const bean of beans) calls.delete(bean);
      },
      unregistered(bean) {
        starts.get(bean)?.setAttribute('microcontainer.outcome', 'abandoned').end(performance.now());
        const call = calls.get(bean);
        if (!call?.beans.delete(bean) || call.beans.size > 0) return;
        call.span.setStatus({ code: SpanStatusCode.ERROR, message: 'The deployment was rolled back.' });
        call.span.end(performance.now());
      },
    };
  },
};

/** The options of `traceCalls`. */
export interface TraceOptions {
  /** The name of the aspect's bean. Default: a unique name. */
  name?: string;
  /** As for any aspect: lower is outermost. */
  order?: number;
}

/** An aspect that runs each call that `where` matches in a span. Arguments and results are not recorded. */
export function traceCalls(where: PointcutLike, options: TraceOptions = {}): BeanDefinition {
  assertOptions(options, { name: ['text', isText], order: ['a number', Number.isFinite] }, 'traceCalls()');
  const { trace, context } = openTelemetry();
  const tracer = trace.getTracer(TRACER);

  class CallTracing {
    trace(invocation: Invocation): unknown {
      const owner = shortNameOf(invocation.bean?.name ?? invocation.type);
      const member = String(invocation.member);
      const attributes = {
        'microcontainer.bean': invocation.bean?.label ?? owner,
        'code.function.name': `${labelOf(invocation.type)}.${member}`,
      };
      return tracer.startActiveSpan(`${owner}.${member}`, { attributes }, (span): unknown => {
        const failed = (error: unknown): void => {
          markFailed(span, error, invocation.bean?.kernel);
          span.end();
        };
        let result: unknown;
        try {
          result = invocation.proceed();
        } catch (error) {
          failed(error);
          throw error;
        }
        if (!span.isRecording()) {
          span.end();
          return result;
        }
        // A generator's body runs in the context of whoever iterates it, so each step is put back in the span's.
        const active = context.active();
        return followResult(result, {
          returned: () => span.end(),
          failed,
          resume: (step) => context.with(active, step),
        });
      });
    }
  }
  const { name, order } = options;
  return asAspect(bean(CallTracing, name ? { name } : {}), { order, advice: [{ method: 'trace', where }] });
}
