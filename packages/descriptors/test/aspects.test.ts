import { annotation, check, value } from '@microcontainer/core';
import { parseDescriptor } from '@microcontainer/descriptors';
import { deployed, faultsOf, load, newKernel } from './support/loading';

const AOP = 'xmlns="urn:jboss:aop-beans:1.0"';
const log = [];
beforeEach(() => (log.length = 0));

class Till {
  sell(item) {
    log.push('sell');
    if (item === 'moon') throw new Error('Not for sale');
    return `sold ${item}`;
  }
  serve() {
    return this.sell('tea');
  }
}
class Safe {
  open() {}
}
class Tracer {
  word = 'trace';
  invoke(invocation) {
    log.push(this.word);
    return invocation.proceed();
  }
  note() {
    log.push(`note ${this.word}`);
  }
}
const classes = { 'shop.Till': Till, Safe, Tracer };
const SELL = 'execution(* shop.Till->sell(..))';
const tracer = (name) =>
  `<interceptor name="${name}" class="Tracer"><property name="word">${name}</property></interceptor>`;
const woven = (entries, more = {}) =>
  deployed(`<bean name="till" class="shop.Till"/><aop ${AOP}>${entries}</aop>`, { ...classes, ...more });

describe('the guide', () => {
  test('5.3: one method advises the constructor and the methods of a class, by its dotted name', async () => {
    class Auditor {
      audit(invocation) {
        const result = invocation.proceed();
        log.push(invocation.kind === 'constructor' ? 'new' : `${invocation.member}(${invocation.args}) = ${result}`);
        return result;
      }
    }
    const kernel = await deployed(
      `<bean name="AspectManager" class="org.jboss.aop.AspectManager">
        <constructor factoryClass="org.jboss.aop.AspectManager" factoryMethod="instance"/>
      </bean>
      <bean name="till" class="shop.Till"/>
      <aop:aspect xmlns:aop="urn:jboss:aop-beans:1.0" name="Audit" class="Auditor" method="audit"
        pointcut="execution(public shop.Till->new(..)) OR
                  execution(public * shop.Till->*(..))">
      </aop:aspect>`,
      { ...classes, Auditor },
    );
    kernel.get('till').sell('tea');
    expect(log).toEqual(['new', 'sell', 'sell(tea) = sold tea']);
  });

  const Watched = annotation('Watched');
  @Watched()
  class Door {}
  class Watcher {
    install({ name }) {
      log.push(`enter ${name}`);
    }
    uninstall({ name }) {
      log.push(`leave ${name}`);
    }
  }

  test.each([
    ['preinstall', 'PreInstall'],
    ['describe', 'Described'],
    ['instantiate', 'Instantiated'],
    ['configure', 'Configured'],
    ['create', 'Create'],
    ['start', 'Start'],
    ['install', 'Installed'],
  ])('5.4: lifecycle-%s hears of annotated beans at %s', async (name, state) => {
    const kernel = await deployed(
      `<bean name="door" class="Door" mode="Manual"/><bean class="Safe"/>
      <lifecycle-${name} ${AOP} name="Watcher" class="Watcher" classes="@shop.Watched" manager-bean="AspectManager"/>`,
      { Door, Safe, Watcher },
    );
    await kernel.change('door', state as any);
    expect(log).toEqual(['enter door']);
    await kernel.shutdown();
    expect(log).toEqual(['enter door', 'leave door']);
  });

  test('7.5: an annotation in the file works as one in the code does', async () => {
    class Bell {
      @Watched() ring() {}
    }
    const kernel = await deployed(
      `<interceptor ${AOP} name="Timer" class="Tracer"/>
      <bind ${AOP} pointcut="execution(* @shop.Watched->*(..)) OR execution(* *->@shop.Watched(..))">
        <interceptor-ref name="Timer"/>
      </bind>
      <bean name="bell" class="Bell"/>
      <bean name="marked" class="Safe"><annotation>@shop.Watched</annotation></bean>
      <bean name="plain" class="Safe"/>`,
      { ...classes, Bell },
    );
    kernel.get('plain').open();
    expect(log).toEqual([]);
    kernel.get('bell').ring();
    kernel.get('marked').open();
    expect(log).toEqual(['trace', 'trace']);
  });
});

test('a chain runs in its order, with stacks, kinds of advice and interceptors of its own', async () => {
  const kernel = await woven(`${tracer('a')}${tracer('b')}
    <pointcut name="selling" expr="${SELL}"/>
    <prepare expr="all(shop.Till)"/>
    <stack name="inner"><interceptor class="Tracer"/><around aspect="b" name="invoke"/></stack>
    <bind pointcut="selling">
      <before aspect="a" name="note"/><after aspect="a" name="note"/><throwing aspect="b" name="note"/>
      <interceptor-ref name="a"/><stack-ref name="inner"/>
      <interceptor class="Tracer"><attribute name="word">own</attribute></interceptor>
    </bind>`);
  expect(() => kernel.get('till').sell('moon')).toThrow('Not for sale');
  expect(log).toEqual(['note a', 'a', 'trace', 'b', 'own', 'sell', 'note b']);
});

test('precedence overrules the order of a chain', async () => {
  const kernel = await woven(`${tracer('a')}${tracer('b')}
    <bind pointcut="${SELL}"><advice aspect="a" name="invoke"/><interceptor-ref name="b"/></bind>
    <precedence><interceptor-ref name="b"/><advice aspect="a" name="invoke"/></precedence>`);
  kernel.get('till').sell('tea');
  expect(log).toEqual(['b', 'a', 'sell']);
});

test.each([
  ['<called expr="* shop.Till->serve(..)"/>', ['sell', 'a', 'sell']],
  ['<not-called expr="* shop.Till->serve(..)"/>', ['a', 'sell', 'sell']],
])('a binding may be limited to a flow: %s', async (flow, expected) => {
  const kernel = await woven(`${tracer('a')}<typedef name="tills" expr="class(shop.*)"/>
    <cflow-stack name="serving">${flow}</cflow-stack>
    <bind pointcut="execution(* $typedef{tills}->sell(..))" cflow="serving"><interceptor-ref name="a"/></bind>`);
  kernel.get('till').sell('tea');
  kernel.get('till').serve();
  expect(log).toEqual(expected);
});

describe.each(['class="Counter"', 'factory="Counters"'])('the scope of an aspect with %s', (origin) => {
  class Counter {
    invoke(invocation) {
      log.push(this);
      return invocation.proceed();
    }
  }
  class Counters {
    createPerVM = () => new Counter();
    createPerClass = () => new Counter();
    createPerInstance = () => new Counter();
  }
  test.each([
    ['PER_VM', 1],
    ['per-class', 2],
    ['PER_INSTANCE', 3],
  ])('%s', async (scope, count) => {
    const kernel = await woven(
      `<bean name="a" class="Safe"/><bean name="b" class="Safe"/>
      <interceptor ${origin} scope="${scope}" pointcut="${SELL} OR execution(* Safe->open())"/>`,
      { Counter, Counters },
    );
    for (const name of 'aab') kernel.get(name).open();
    kernel.get('till').sell('tea');
    expect(new Set(log.filter((entry) => entry instanceof Counter)).size).toBe(count);
  });
});

test('advised beans wait for what their aspect needs, and step down with it', async () => {
  const kernel = newKernel();
  await kernel.install(
    await load(
      `<bean name="till" class="shop.Till"/>
      <aspect ${AOP} class="Tracer"><property name="word"><inject bean="word"/></property></aspect>
      <bind ${AOP} pointcut="${SELL}"><advice aspect="Tracer" name="invoke"/></bind>`,
      classes,
    ),
  );
  for (const word of ['first', 'second']) {
    expect(kernel.state('till')).toBe('Described');
    await kernel.deploy(value('word', word));
    kernel.get('till').sell('tea');
    await kernel.uninstall('word');
  }
  expect(log).toEqual(['first', 'sell', 'second', 'sell']);
});

test("aspects and their beans may come from the deployment's class loader", async () => {
  const kernel = newKernel();
  const definitions = await load(`<classloader><inject bean="loader"/></classloader>
    <bean name="till" class="shop.Till"/>
    <interceptor ${AOP} class="Tracer" pointcut="${SELL}"/>
    <interceptor ${AOP} name="b" class="Tracer" scope="PER_INSTANCE"><property name="word">b</property></interceptor>
    <bind ${AOP} pointcut="${SELL}"><interceptor-ref name="b"/></bind>`);
  await kernel.deploy([definitions, value('loader', { loadClass: async (name) => classes[name] })]);
  kernel.get('till').sell('tea');
  expect([...log].sort()).toEqual(['b', 'sell', 'trace']);
});

class Receipts {
  constructor(readonly till) {}
  receipt() {
    return `receipt: ${this.till.serve()}`;
  }
}

test('an introduction gives beans the methods of a mixin', async () => {
  const kernel = await woven(
    `<introduction class="shop.Till">
      <interfaces>shop.Marker</interfaces>
      <mixin><interfaces>shop.Printing</interfaces><class>Receipts</class><construction>new Receipts(this)</construction></mixin>
    </introduction>`,
    { Receipts },
  );
  expect(kernel.get('till').receipt()).toBe('receipt: sold tea');
});

test('YAML has the same model', async () => {
  class Greeter {
    install({ name }) {
      log.push(`hello ${name}`);
    }
  }
  const kernel = await deployed(
    `beans: { till: shop.Till }
aspects:
  a: { class: Tracer, properties: { word: a } }
  b: Tracer
pointcuts: { selling: ${SELL} }
stacks: { both: [a, b] }
bindings:
  - pointcut: selling
    chain: [{ aspect: a, method: note, kind: before }, { stack: both }]
precedence: [b, a]
introductions: [{ classes: shop.Till, mixins: Receipts }]
lifecycle:
  greeter: { class: Greeter, state: Start, classes: shop.* }`,
    { ...classes, Receipts, Greeter },
  );
  expect(kernel.get('till').receipt()).toBe('receipt: sold tea');
  expect(log).toEqual(['hello till', 'note a', 'trace', 'a', 'sell']);
});

test('a binding to an aspect that is absent is a problem with its place', async () => {
  const report = check(
    await load(
      `<aop>${tracer('timer')}\n<bind pointcut="${SELL}"><interceptor-ref name="timr"/></bind></aop>`,
      classes,
    ),
  );
  expect(report.toString()).toMatch(/"timr"[^]*app:2:1[^]*Did you mean "timer"/);
});

test.each([
  ['<aspect/>', 'needs either "class" or "factory"'],
  ['<aspect class="Absent" method="a" pointcut="all(*)"/>', 'No class is named "Absent"'],
  ['<aspect class="Tracer" method="invoke"/>', 'needs a "pointcut"'],
  ['<aspect class="Tracer" scope="PER_CLAS"/>', 'Did you mean "PER_CLASS"?'],
  ['<aspect class="Tracer"><attribute name="__proto__"/></aspect>', 'all objects share'],
  ['<bind pointcut="executon(* *->a())"/>', 'Did you mean "execution"?'],
  ['<bind pointcut="all(*)"><advise/></bind>', 'Did you mean "advice"?'],
  ['<pointcut name="a b" expr="all(*)"/>', 'letters, digits and dots'],
  ['<lifecycle-start class="Tracer"/>', 'needs either "classes" or "expr"'],
  [
    '<introduction class="*"><mixin><class>Safe</class><construction>make(1)</construction></mixin></introduction>',
    'always made as',
  ],
])('%s is a fault', async (xml, message) => {
  const faults = await faultsOf(`<aop ${AOP}>${xml}</aop>`, classes);
  expect(faults).toEqual([expect.stringContaining(message)]);
  expect(faults[0]).not.toContain('MC_');
});

test.each([
  '<domain name="d" parentFirst="true"><bind pointcut="all(*)"/></domain>',
  '<dynamic-cflow name="f" class="F"/>',
  '<declare-error expr="call(* *->a())">No</declare-error>',
  '<annotation-introduction expr="class(A)" invisible="false">@B</annotation-introduction>',
  '<metadata tag="t" class="A"><default><any>1</any></default></metadata>',
  '<arraybind type="READ_WRITE"><interceptor-ref name="a"/></arraybind>',
  '<aspect class="Tracer"><advisor-attribute name="advisor"/></aspect>',
])('%s parses, and a load says what to do instead', async (xml) => {
  expect(parseDescriptor(`<aop>${xml}</aop>`).unhandled).toEqual([]);
  expect(await faultsOf(`<aop>${xml}</aop>`, classes)).toEqual([expect.stringMatching(/is not supported\. \w/)]);
});
