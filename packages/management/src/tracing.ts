import type { Invocation, PointcutLike } from '@microcontainer/aop';
import { asAspect, followResult } from '@microcontainer/aop/spi';
import { bean, type BeanContext, type BeanDefinition, type Kernel } from '@microcontainer/core';
import { inspect, labelOf, type KernelPlugin } from '@microcontainer/core/spi';
import type * as Api from '@opentelemetry/api';
import { assertOptions, describeError, isText } from './arguments';
import { concealerFor } from './secrets';
import { followClimbs, type Climb } from './startup/climbs';

const TRACER = 'microcontainer';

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
  span.recordException({ name, message: conceal(message), stack: stack && conceal(String(stack)) }, time);
  span.setStatus({ code: openTelemetry().SpanStatusCode.ERROR, message: conceal(message) });
}

/** A span for each call that deploys beans, and under it one for each bean's start. */
export const traceStartup: KernelPlugin = {
  name: 'management.tracing',
  attach() {
    const { trace, context, ROOT_CONTEXT, SpanStatusCode } = openTelemetry();
    const tracer = trace.getTracer(TRACER);
    const followed = new WeakSet<Kernel>();
    /** The call that brought each bean, until that has ended. */
    const calls = new WeakMap<BeanContext, { readonly span: Api.Span; readonly beans: Set<BeanContext> }>();

    function traceClimb(bean: BeanContext, { steps, outcome }: Climb): void {
      if (!outcome) return;
      const call = calls.get(bean);
      const attributes = { 'microcontainer.bean': bean.label, 'microcontainer.outcome': outcome };
      const parent = call ? trace.setSpan(ROOT_CONTEXT, call.span) : ROOT_CONTEXT;
      const span = tracer.startSpan(`start ${bean.label}`, { startTime: steps[0].start, attributes }, parent);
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
        const attributes = { 'microcontainer.beans': beans.length };
        const name = `deploy ${deployment}`.trim();
        const span = tracer.startSpan(name, { startTime: performance.now(), attributes }, context.active());
        const call = { span, beans: new Set(beans) };
        for (const bean of beans) calls.set(bean, call);
      },
      deployed(beans) {
        calls.get(beans.find((bean) => calls.has(bean))!)?.span.end(performance.now());
        for (const bean of beans) calls.delete(bean);
      },
      unregistered(bean) {
        const call = calls.get(bean);
        if (!call?.beans.delete(bean) || call.beans.size > 0) return;
        call.span.setStatus({ code: SpanStatusCode.ERROR, message: 'Its beans were taken out again.' });
        call.span.end(performance.now());
      },
    };
  },
};

/** The options of `traceCalls`. */
export interface TraceOptions {
  /** That of the bean. Default: one that no other bean has. */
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
      const owner = invocation.bean?.label ?? labelOf(invocation.type);
      const member = String(invocation.member);
      const attributes = {
        'microcontainer.bean': owner,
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
