import { annotation, Bean, bean, token } from '@microcontainer/core';
import { adviceOn, Before, construction, methods, namedPointcut, pointcut, weave } from '@microcontainer/aop';
import { gate, rejection, rig, thrown } from './support/rig';

const Tx = annotation('Tx');
const Service = annotation('org.acme.Service');
const Sender = token('Sender');

abstract class Store {
  find(_id) {}
  clear() {}
}

@Bean()
class Orders extends Store {
  get total() {
    return 0;
  }
  set total(_total) {}
  @Tx() async place(_item, _count) {}
  findAll() {}
  override clear() {}
  toJSON() {}
  [Symbol.iterator]() {}
}

@Bean({ aliases: ['mail/out'], provides: [Sender] })
@Service()
class Mailer {
  retries = 3;
  send(_letter) {}
}

const ORDERS = 'place findAll clear find';

/** Each join point that `where` picks. The members of the two classes differ, so a name is enough. */
async function picked(where, others = []) {
  const { kernel, tracer } = rig();
  await kernel.deploy([Orders, Mailer, tracer('t', where), others]);
  const nameOf = ({ joinPoint, member }, type) =>
    ({ method: String(member), constructor: `new:${type.name}` })[joinPoint] ?? `${joinPoint}:${member}`;
  return [Orders, Mailer].flatMap((type) => adviceOn(kernel, type).map((advice) => nameOf(advice, type))).join(' ');
}

test.each([
  ['execution(* *->*(..))', `${ORDERS} send`],
  ['execution(public * Orders->find*(..))', 'findAll find'],
  ['execution(* *r*r*->*e*(..))', 'place clear'],
  ['execution(* Order->*(..))', ''],
  ['execution(* Store->*(..))', ''],
  ['execution(* $instanceof{Store}->*(..))', ORDERS],
  ['execution(* $instanceof{org.acme.Sender}->*(..))', 'send'],
  ['execution(* @Service->*(..))', 'send'],
  ['execution(* @org.acme.Service->*(..))', 'send'],
  ['execution(* @org.other.Service->*(..))', ''],
  ['execution(* *->@org.acme.Tx(..))', 'place'],
  ['execution(* *->$implements{Store}(..))', 'clear find'],
  ['execution(* *->$implementing{Orders}(..))', 'place findAll clear'],
  ['execution(* *->*())', 'findAll clear'],
  ['execution(* *->*(*))', 'find send'],
  ['execution(* *->*(*, ..))', 'place find send'],
  ['execution(void *->*(java.lang.String[], int) throws Oops)', 'place'],
  ['execution(async * *->*(..))', 'place'],
  ['execution(!async !static * Orders->*(..))', 'findAll clear find'],
  ['execution(static * *->*(..))', ''],
  ['execution(* *->to*(..))', ''],
  ['execution(* *->toJSON())', 'toJSON'],
  ['execution(public Orders->new(..))', 'new:Orders'],
  ['construction(*->new())', 'new:Orders new:Mailer'],
  ['construction(*->@Service(..))', 'new:Mailer'],
  ['get(* *->total)', 'get:total'],
  ['set(* *->*)', 'set:total set:retries'],
  ['field(* Mailer->retries)', 'get:retries set:retries'],
  ['all(Orders)', `new:Orders get:total set:total ${ORDERS}`],
  ['all(Mailer)', 'new:Mailer send'],
  ['within(Orders)', ORDERS],
  ['has(* *->@Tx(..))', ORDERS],
  ['hasfield(* *->total)', ORDERS],
  ['bean(mail/*)', 'send'],
  ['bean(Ord*)', ORDERS],
  ['@Tx OR @Service', 'place send'],
  ['!@Tx', 'findAll clear find send'],
  ['!!(@Tx)', 'place'],
  ['@Tx or @Service aNd within(Mailer)', 'send'],
  ['@Tx || (@Service && within(Mailer))', 'place send'],
  ['\n  execution( *  Orders -> place ( .. ) )\r\n\tOR\u00a0@Service ', 'place send'],
])('%j picks "%s"', async (expression, expected) => {
  expect(await picked(expression)).toBe(expected);
});

test.each([
  ['an annotation on a member', Tx, 'place'],
  ['an annotation on a class', Service, 'send'],
  ['another annotation of the same name', annotation('Tx'), ''],
  ['a base class', Store, ORDERS],
  ['another class of the same name', class Orders {}, ''],
  ['methods', methods(Orders, 'find', Symbol.iterator), 'Symbol(Symbol.iterator) find'],
  ['construction', construction(Store as never), 'new:Orders'],
  ['and, not', methods(Orders).and(pointcut(Tx).not()), 'findAll clear find'],
  ['or', pointcut(Mailer).or('@Tx'), 'place send'],
])('a pointcut may be %s', async (_, where, expected) => {
  expect(await picked(where)).toBe(expected);
});

describe('a named pointcut', () => {
  test('stands for a term or a type, and may use others', async () => {
    const named = [namedPointcut('writes', 'tx OR @Service'), namedPointcut('tx', Tx)];
    expect(await picked('writes AND !within(Mailer)', named)).toBe('place');
    expect(await picked('execution(* $typedef{tx}->find*(..))', named)).toBe('findAll find');
  });

  test('that is unknown or circular refuses the deployment, at its column', async () => {
    const unknown = await rejection(picked('@Tx OR wirtes', [namedPointcut('writes', Tx)]));
    expect(unknown).toMatchObject({ code: 'MC_POINTCUT', column: 8, message: expect.stringContaining('"writes"') });
    const circular = await rejection(picked('a', [namedPointcut('a', 'b'), namedPointcut('b', '!a')]));
    expect(circular).toMatchObject({ code: 'MC_POINTCUT', column: 2, message: expect.stringContaining('a → b → a') });
  });
});

test('bean() tells two beans of one class apart', async () => {
  const { kernel, tracer, drain } = rig();
  await kernel.deploy([['open', 'closed'].map((name) => bean(Orders, { name })), tracer('t', 'bean(open)')]);
  kernel.get<Orders>('open').clear();
  kernel.get<Orders>('closed').findAll();
  expect(drain()).toEqual(['t:clear']);
});

describe('cflow', () => {
  test('follows a call across awaits, and no call that merely overlaps or outlasts it', async () => {
    const { kernel, tracer, drain } = rig();
    const [during, afterwards] = [gate(), gate()];
    let straggler;
    @Bean({ inject: [Orders] })
    class Checkout {
      constructor(readonly orders: Orders) {}
      async run() {
        await during.opened;
        this.orders.findAll();
        straggler = afterwards.opened.then(() => this.orders.find(1));
      }
    }
    await kernel.deploy([Checkout, Orders, tracer('t', 'within(Orders) AND cflow(execution(* Checkout->run()))')]);
    const running = kernel.get(Checkout).run();
    kernel.get(Orders).clear();
    during.open();
    await running;
    afterwards.open();
    await straggler;
    expect(drain()).toEqual(['t:findAll']);
  });

  test('finds the outermost call of a recursion, also after one has thrown', () => {
    const seen = [];
    class Outermost {
      @Before('execution(* *->down(*)) AND !cflow(execution(* *->down(*)))') note({ args }) {
        seen.push(args[0]);
      }
    }
    const down = (n) => (n === 0 ? JSON.parse('') : stairs.down(n - 1));
    const stairs = weave({ down }, [new Outermost()]);
    for (const n of [3, 2]) expect(() => stairs.down(n)).toThrow('JSON');
    expect(seen).toEqual([3, 2]);
  });
});

// A ^ marks the column.
test.each([
  ['^', 'Expected a pointcut'],
  ['^executoin(* *->*(..))', 'Did you mean "execution"?'],
  ['^call(* *->*(..))', 'needs a compiler'],
  ['@Tx AND ^withincode(* *->*(..))', 'Use cflow(execution(…))'],
  ['execution(^private * *->*(..))', 'cannot tell which members are private'],
  ['execution(* Orders.place^(..))', 'Expected "->"'],
  ['execution(* Orders->place^)', 'a list of parameters'],
  ['execution(* Orders->^#secret())', '#private'],
  ['execution(* *->*(..)^', 'Expected ")", and found the end'],
  ['execution(* $instanceof{A^->*(..))', 'Expected "}"'],
  ['construction(Orders->^place())', 'written "new"'],
  ['@^T*', 'no wildcard'],
  ['@Tx ^@Service', 'Expected AND, OR or the end'],
  ['@Tx AND ^OR @Service', 'found "OR"'],
  ['@Tx\n  ^& @Service', 'found "&"'],
  ['bean(^)', "a bean's name"],
])('%j is an error at its column, when the advice is defined', (marked, fact) => {
  const { code, column, message } = thrown(() => Before(marked.replace('^', '')));
  expect([code, column]).toEqual(['MC_POINTCUT', marked.indexOf('^') + 1]);
  const [first, , caret] = message.split('\n');
  expect(first).toContain(fact);
  expect(caret).toBe(`  ${' '.repeat(column - 1)}^`);
});

test.each([
  [() => pointcut(undefined), 'An import cycle'],
  [() => pointcut(Tx() as never), 'an annotation without parentheses'],
  [() => methods('Orders' as never), 'must be a class'],
  [() => pointcut(Tx).and(7 as never), 'The argument of and()'],
  [() => namedPointcut('a b', Tx), 'letters, digits and dots'],
])('what is no pointcut is refused: %#', (make, fact) => {
  expect(thrown(make)).toMatchObject({ code: 'MC_BAD_ARGUMENT', message: expect.stringContaining(fact) });
});
