import { Wait, type Task } from '../controller/task';
import type { Bean } from './bean';

/** Counts the calls that a bean must finish before it steps down. */
export class CallCount {
  count = 0;
  private idle: (() => void)[] = [];

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0 && this.idle.length > 0) for (const resolve of this.idle.splice(0)) resolve();
  }

  /** Only for a count above zero. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => this.idle.push(resolve));
  }
}

/** Gives the calls in flight, and the scopes that have an instance of the bean, the stop timeout to finish. */
export function* drain(bean: Bean, waitsForCalls: boolean): Task {
  const { family, face } = bean.container;
  const limit = bean.timeout('stop');
  if (waitsForCalls) {
    bean.box.doing = 'wait for calls in flight';
    yield* bean.box.attempt(function* () {
      yield new Wait(bean.calls.whenIdle(), limit, false, () => `A call to ${bean.label}`);
    });
  }
  const scopes = family.scopes.list().filter((scope) => scope.positionOf(bean) >= 0);
  if (scopes.length === 0) return;
  const closed = Promise.all(scopes.map((scope) => new Promise<void>((done) => (scope.onClosed ??= []).push(done))));
  try {
    yield new Wait(closed, limit, false, () => 'A scope');
  } catch {
    const open = scopes.filter((scope) => !scope.closed);
    face.scopesCutShort(bean, open.length);
    for (const scope of open) void scope.close();
    yield new Wait(closed, Infinity, false, () => 'A scope');
    for (const failure of open.flatMap((scope) => scope.failures?.splice(0) ?? [])) bean.teardownFailed(failure);
  }
}
