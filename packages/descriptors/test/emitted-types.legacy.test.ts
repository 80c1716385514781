import { annotation, Bean } from '@microcontainer/core';
import { deployed, faultsOf } from './support/loading';

const Typed = annotation('Typed');
class Wheel {}

@Bean()
class Cart {
  @Typed() code: string;
  @Typed() tags: Set<string>;
  @Typed() anything: unknown;
  @Typed() spare: Wheel;
  wheels = [];
  speed;
  constructor(
    readonly label: string,
    readonly front: Wheel,
  ) {}
  @Typed() setSpeed(speed: number) {
    this.speed = speed;
  }
  @Typed() addWheel(wheel: Wheel) {
    this.wheels.push(wheel);
  }
}
const cart = (inside, attributes = '') => `<bean name="wheel" class="Wheel"/>
  <bean name="cart" class="Cart" ${attributes}>
    <constructor><parameter>1</parameter><parameter><inject/></parameter></constructor>${inside}
  </bean>`;

test('emitted types convert text, and are keys', async () => {
  const kernel = await deployed(
    cart(`<property name="code">42</property>
      <property name="speed">1.50</property>
      <property name="anything">42</property>
      <property name="tags"><list><value>a</value></list></property>
      <property name="spare"><inject/></property>
      <incallback method="addWheel"/>`),
    { Cart, Wheel },
  );
  const wheel = expect.any(Wheel);
  expect(kernel.get('cart')).toEqual({
    ...{ label: '1', code: '42', speed: 1.5, anything: 42, tags: new Set(['a']) },
    ...{ front: wheel, spare: wheel, wheels: [wheel] },
  });
});

test('text that does not fit is a fault of the load, and `class` overrules the compiler', async () => {
  expect(await faultsOf(cart('<property name="speed">fast</property>'), { Cart, Wheel })).toEqual([
    expect.stringContaining('"fast" is not a number'),
  ]);
  const kernel = await deployed(cart('<property name="speed" class="string">fast</property>'), { Cart, Wheel });
  expect(kernel.get('cart').speed).toBe('fast');
});

test('autowiring by class fills a setter', async () => {
  class Bike {
    wheel;
    @Typed() setWheel(wheel: Wheel) {
      this.wheel = wheel;
    }
  }
  const text = '<bean class="Wheel"/><bean class="Bike" autowire-type="ByClass"/>';
  expect((await deployed(text, { Bike, Wheel })).get(Bike).wheel).toBeInstanceOf(Wheel);
});
