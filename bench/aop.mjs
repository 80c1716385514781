// What weaving costs: an advised call beside @toss/nestjs-aop and a wrapper written by hand, and a boot with an aspect
// beside one without. Each cell runs in a process of its own. Run after a build: node bench/aop.mjs [rounds]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Around, Aspect } from '@microcontainer/aop';
import { annotation, Bean, Kernel, Start } from '@microcontainer/core';
import { compare } from './containers/compare.mjs';
import { decorateMethod, tally } from './containers/services.mjs';
import { tableOf } from './containers/table.mjs';

const Marked = annotation('Marked');
const POINTCUTS = {
  'no aspect': undefined,
  'an annotation, on 100 beans': Marked,
  'an expression, on 100 beans': 'execution(* *->work*(..))',
  'an expression, on all beans': 'execution(* *->*(..))',
};

/** In milliseconds. Unlike the clock, it does not count the time that other processes take. */
function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function aspectAt(where) {
  class Counting {
    count(invocation) {
      tally.advices++;
      return invocation.proceed();
    }
  }
  decorateMethod(Counting, 'count', Around(where));
  Aspect()(Counting);
  return Counting;
}

/** Decorates, deploys and starts 10,000 beans in ten layers, each of its own class. One in a hundred has `work`. */
async function boot(where) {
  const works = (at) => at % 100 === 0;
  const body = 'constructor(a, b, c) { this.a = a; this.b = b; this.c = c; } start() {}';
  const sources = Array.from(
    { length: 10_000 },
    (_, at) => `class Bean${at} { ${body} ${works(at) ? 'work() {}' : ''} }`,
  );
  const classes = new Function(`return [${sources}]`)();
  const began = cpuTime();
  classes.forEach((type, at) => {
    const below = (offset) => classes[(Math.floor(at / 1000) - 1) * 1000 + ((at * 7 + offset) % 1000)];
    decorateMethod(type, 'start', Start());
    if (works(at)) decorateMethod(type, 'work', Marked());
    Bean({ inject: at < 1000 ? [] : [0, 13, 37].map(below) })(type);
  });
  const kernel = new Kernel();
  await kernel.deploy([classes, where ? aspectAt(where) : []]);
  const time = cpuTime() - began;
  for (const type of classes) kernel.get(type).work?.();
  assert.equal(tally.advices, where ? 100 : 0);
  return time;
}

const [argument = '5'] = process.argv.slice(2);
if (argument in POINTCUTS) console.log(await boot(POINTCUTS[argument]));
else {
  console.log(tableOf(compare(['advice1', 'advice3'], Number(argument))));
  const titles = Object.keys(POINTCUTS);
  const cell = (title) => Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), title]));
  const rounds = Array.from({ length: Number(argument) }, () => titles.map(cell));
  const best = titles.map((_, at) => Math.min(...rounds.map((round) => round[at])));
  console.log('\nBoot 10,000, in CPU time');
  titles.forEach((title, at) =>
    console.log(`${title}: ${best[at].toFixed(0)} ms, ${(best[at] / best[0]).toFixed(2)} times`),
  );
}
