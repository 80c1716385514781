// Around advice is compiled unless its pointcut has to be tested at each call. Each test runs both ways.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { After, Around, Before, withoutAdvice } from '@microcontainer/aop';
import { aspect, rig, thrown } from './support/rig';

class Echo {
  send(...args) {
    if (args[0] instanceof Error) throw args[0];
    return args;
  }
}

describe.each([
  ['general', 'execution(* Echo->send(..)) && !cflow(execution(* *->never(..)))'],
  ['compiled', 'execution(* Echo->send(..))'],
])('on the %s path, around advice', (path, pointcut) => {
  /** An `Echo` with an aspect for each advice, outermost first. */
  async function advisedBy(...advice) {
    const made = rig();
    const aspects = advice.map((each, order) => aspect(Around(pointcut), each, { order }));
    await made.kernel.deploy(Echo);
    const deployment = await made.kernel.deploy(aspects);
    return { ...made, echo: made.kernel.get(Echo), aspects, deployment };
  }
  const pass = (call) => call.proceed();

  test('takes that path', async () => {
    const { echo } = await advisedBy(() => /eval at/.test(new Error().stack));
    expect(echo.send()).toBe(path === 'compiled');
  });

  test.each([0, 1, 2, 3, 4, 9])('passes on %i arguments', async (length) => {
    const { echo } = await advisedBy(pass, pass);
    const args = Array.from({ length }, (_, at) => at);
    expect(echo.send(...args)).toEqual(args);
  });

  test('passes on an error', async () => {
    const { echo } = await advisedBy(pass, pass);
    const error = new Error('refused');
    expect(thrown(() => echo.send(error))).toBe(error);
  });

  test('is told about the call', async () => {
    const { echo, kernel } = await advisedBy((call) => call);
    const { kind, type, target, member, bean, args } = echo.send(1) as any;
    expect({ kind, type, member, args }).toEqual({ kind: 'method', type: Echo, member: 'send', args: [1] });
    expect(target).toBe(echo);
    expect(bean).toBe(kernel.context(Echo));
  });

  test('changes the arguments only for the advice further in', async () => {
    const { echo } = await advisedBy(
      (call) => [call.proceed(), call.args],
      (call) => (call.args.push(2), call.proceed()),
      (call) => call.proceed(...call.args, 3),
    );
    expect(echo.send(1)).toEqual([[1, 2, 3], [1]]);
  });

  test('may proceed late and again, which runs the inner advice again', async () => {
    const inner = jest.fn(pass);
    const { echo } = await advisedBy((call) => () => call.proceed(), inner);
    const later = echo.send(1) as any;
    expect([later(), later()]).toEqual([[1], [1]]);
    expect(inner).toHaveBeenCalledTimes(2);
  });

  test('is skipped inside its own `withoutAdvice`, while other advice runs', async () => {
    const inner = jest.fn(pass);
    const { echo } = await advisedBy((call) => withoutAdvice(call, () => call.target.send('again')), inner);
    expect(echo.send()).toEqual(['again']);
    expect(inner).toHaveBeenCalledTimes(1);
  });

  test('is replaced by a spy on its aspect', async () => {
    const { echo, kernel, aspects } = await advisedBy(pass);
    jest.spyOn(kernel.get(aspects[0]), 'run').mockReturnValue('spied');
    expect(echo.send()).toBe('spied');
  });

  test('keeps its place among advice that comes later, and goes with its aspect', async () => {
    const { echo, kernel, deployment, log, drain } = await advisedBy((call) => (log.push('around'), call.proceed()));
    await kernel.deploy([
      aspect(Before(Echo), () => log.push('before'), { order: -1 }),
      aspect(After(Echo), () => log.push('after'), { order: 1 }),
    ]);
    echo.send();
    expect(drain()).toEqual(['before', 'around', 'after']);
    await deployment.undeploy();
    echo.send();
    expect(drain()).toEqual(['before', 'after']);
  });
});

test('advice runs on the general path where generating code is forbidden', () => {
  const args = ['--disallow-code-generation-from-strings', join(__dirname, 'fixtures/hot-advice.cjs')];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8', env: {} })).toBe('300 300\n');
});
