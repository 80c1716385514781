// As much of jest as core's tests use. It stops at the first failure, and a test that hangs fails.
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { expect } = require('expect');
const { ModuleMocker } = require('jest-mock');

// Each mutant runs the tests once, so the few that count in thousands are left out.
const LONG = /\d,000/;

const mocker = new ModuleMocker(globalThis);
const tests = [];
let suite = { name: '', before: [], after: [] };
let timers;

function fakeTimers() {
  const { ModernFakeTimers } = require('@jest/fake-timers');
  return (timers ??= new ModernFakeTimers({ global: globalThis, config: { fakeTimers: {} } }));
}

const each = (declare) => (rows) => (name, body) =>
  rows.forEach((row) => declare(name, () => (Array.isArray(row) ? body(...row) : body(row))));

function describe(name, body) {
  const outer = suite;
  suite = { name: `${outer.name} ${name}`, before: [...outer.before], after: [...outer.after] };
  body();
  suite = outer;
}
const test = (name, body) => LONG.test(name) || tests.push({ suite, name, body });

Object.assign(globalThis, {
  expect,
  describe: Object.assign(describe, { each: each(describe) }),
  test: Object.assign(test, { each: each(test) }),
  beforeEach: (hook) => suite.before.push(hook),
  afterEach: (hook) => suite.after.unshift(hook),
  jest: {
    fn: (implementation) => mocker.fn(implementation),
    spyOn: (...args) => mocker.spyOn(...args),
    useFakeTimers: (options) => fakeTimers().useFakeTimers(options),
    useRealTimers: () => timers?.useRealTimers(),
    getTimerCount: () => timers.getTimerCount(),
    advanceTimersByTimeAsync: (ms) => timers.advanceTimersByTimeAsync(ms),
  },
});

// Fake timers replace these.
const { setInterval, clearInterval, performance } = globalThis;

/** Rejects when the process has had nothing to do for a while, however busy the machine is. */
function unlessIdle(promise, name) {
  let before = performance.eventLoopUtilization();
  return new Promise((resolve, reject) => {
    const watch = setInterval(() => {
      if (performance.eventLoopUtilization(before).utilization < 0.05) reject(new Error(`${name} hangs`));
      before = performance.eventLoopUtilization();
    }, 400);
    promise.then(resolve, reject).finally(() => clearInterval(watch));
  });
}

async function run({ suite: { before, after }, body }) {
  for (const step of [...before, body, ...after]) await step();
}

// Stryker first runs the tests with no mutant. That run notes which tests reach each mutant, and later runs skip the others.
const COVERAGE = 'mutant-coverage';
const mutant = process.env.__STRYKER_ACTIVE_MUTANT__;
const stryker = (globalThis.__stryker__ ??= {});

function writeCoverage({ perTest, static: atLoad }) {
  mkdirSync(COVERAGE, { recursive: true });
  const reaching = {};
  for (const [at, reached] of Object.entries(perTest)) for (const id in reached) (reaching[id] ??= []).push(Number(at));
  for (const id in atLoad) reaching[id] = [...tests.keys()];
  for (const id in reaching) writeFileSync(`${COVERAGE}/${id}`, JSON.stringify(reaching[id]));
}

function chosenTests() {
  if (!mutant) return [...tests.keys()];
  return existsSync(`${COVERAGE}/${mutant}`) ? JSON.parse(readFileSync(`${COVERAGE}/${mutant}`, 'utf8')) : [];
}

setImmediate(async () => {
  const chosen = chosenTests();
  for (const at of chosen) {
    stryker.currentTestId = String(at);
    await unlessIdle(run(tests[at]), `${tests[at].suite.name} ${tests[at].name}`);
  }
  if (!mutant && stryker.mutantCoverage) writeCoverage(stryker.mutantCoverage);
  console.log(`${chosen.length} tests passed`);
  process.exit(0);
});
