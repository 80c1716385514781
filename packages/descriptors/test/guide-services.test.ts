// What chapters 3, 4 and 6 of the JBoss Microcontainer guide do with descriptors.
import { Inject } from '@microcontainer/core';
import { GenericBeanFactory } from '@microcontainer/descriptors';
import { deployed, load, newKernel } from './support/loading';

class Tariff {
  #least = 0;
  #most = 0;
  setLeast(least) {
    this.#least = least;
  }
  setMost(most) {
    this.#most = most;
  }
  get range() {
    return [this.#least, this.#most];
  }
}
class Depot {
  closed = true;
  tariff;
  status() {
    return this.closed ? 'closed' : 'open';
  }
}
const classes = { 'shop.Depot': Depot, 'shop.rates.Tariff': Tariff };

test('3.3: a bean is made under its name, from a file with a declaration and a schema location', async () => {
  const kernel = await deployed(
    `<?xml version="1.0" encoding="UTF-8"?>
    <deployment xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:schemaLocation="urn:jboss:bean-deployer:2.0 beans.xsd" xmlns="urn:jboss:bean-deployer:2.0">
      <bean name="Depot" class="shop.Depot"/>
    </deployment>`,
    classes,
  );
  expect(kernel.get('Depot')).toBeInstanceOf(Depot);
  expect(kernel.get(Depot)).toBe(kernel.get('Depot'));
});

test('3.4 and 3.5: properties take beans that come later in the file, and text of their type', async () => {
  const kernel = await deployed(
    `<bean name="Depot" class="shop.Depot">
      <property name="closed">false</property>
      <property name="tariff"><inject bean="Tariff"/></property>
    </bean>
    <bean name="Tariff" class="shop.rates.Tariff">
      <property name="least">5</property>
      <property name="most">900</property>
    </bean>`,
    classes,
  );
  expect(kernel.get('Depot').closed).toBe(false);
  expect(kernel.get('Depot').tariff).toBe(kernel.get('Tariff'));
  expect(kernel.get('Tariff').range).toEqual([5, 900]);
});

test('4.2 to 4.4: after an edit and a new deployment, a reference is stale and the bus is not', async () => {
  const version = (inside) => load(`<bean name="Depot" class="shop.Depot">${inside}</bean>`, classes);
  const kernel = newKernel();
  const first = await kernel.deploy(await version('<!-- <property name="closed">false</property> -->'));
  const direct = kernel.get('Depot');
  await first.undeploy();
  await kernel.deploy(await version('<property name="closed">false</property>'));
  expect([direct.status(), await kernel.bus.invoke('Depot', 'status')]).toEqual(['closed', 'open']);
});

describe('4.5: class loaders', () => {
  class OtherDepot {}
  class Loader {
    constructor(readonly roots) {}
    async loadClass(name) {
      return name === 'shop.Depot' ? OtherDepot : undefined;
    }
  }
  const loader = `
    <bean name="Root" class="java.net.URL"><constructor><parameter>file:/opt/shop.jar</parameter></constructor></bean>
    <bean name="Loader" class="Loader">
      <constructor><parameter><array><inject bean="Root"/></array></parameter></constructor>
    </bean>`;
  const all = { ...classes, Loader };

  test("a bean's loader gives its class, and the bean leaves with it", async () => {
    const kernel = await deployed(
      `<bean name="Depot" class="shop.Depot"><classloader><inject bean="Loader"/></classloader></bean>${loader}`,
      all,
    );
    expect(kernel.get('Loader').roots).toEqual([new URL('file:/opt/shop.jar')]);
    expect(kernel.get('Depot')).toBeInstanceOf(OtherDepot);
    await kernel.uninstall('Loader');
    expect(kernel.state('Depot')).toBe('NotInstalled');
  });

  test("a deployment's loader serves all but what it needs itself, and those that give null", async () => {
    const kernel = await deployed(
      `<classloader><inject bean="Loader"/></classloader>${loader}
      <bean name="Loaded" class="shop.Depot"/>
      <bean name="Plain" class="shop.Depot"><classloader><null/></classloader></bean>`,
      all,
    );
    expect([kernel.get('Loaded').constructor, kernel.get('Plain').constructor]).toEqual([OtherDepot, Depot]);
  });
});

test('6.2: a bean factory may name its own class in a property', async () => {
  class DepotFactory extends GenericBeanFactory {}
  const kernel = await deployed(
    `<bean name="One" class="shop.Depot"/>
    <beanfactory name="Many" class="shop.Depot"><property name="factoryClass">DepotFactory</property></beanfactory>`,
    { ...classes, DepotFactory },
  );
  expect(kernel.get('Many')).toBeInstanceOf(DepotFactory);
  expect(kernel.get('Many').createBean()).toBeInstanceOf(Depot);
  expect(kernel.get(Depot)).toBe(kernel.get('One'));
});

test('6.3 and 6.12: a Spring bean knows its name before it starts, and another file gives it an alias', async () => {
  class Named {
    setBeanName(name) {
      Object.assign(this, { name });
    }
    start() {
      Object.assign(this, { startedAs: this['name'] });
    }
  }
  const kernel = newKernel();
  await kernel.install(await load('<alias name="Clerk">clerk</alias>'));
  await kernel.deploy(
    await load(
      `<beans xmlns="urn:jboss:spring-beans:2.0">
        <bean id="Plugin" class="org.jboss.spring.annotations.SpringBeanAnnotationPlugin"/>
        <bean id="Clerk" class="Named"/>
      </beans>`,
      { Named },
    ),
  );
  await kernel.settled();
  expect(kernel.get('clerk').startedAs).toBe('Clerk');
});

test('6.4: a nested bean in an array may inject the controller by its built-in name', async () => {
  class Module {
    controller;
  }
  class Bridge {
    constructor(readonly modules) {}
  }
  const kernel = await deployed(
    `<bean name="Bridge" class="Bridge">
      <constructor><parameter>
        <array elementClass="other.Module">
          <bean class="Module">
            <property name="controller"><inject bean="jboss.kernel:service=KernelController"/></property>
          </bean>
        </array>
      </parameter></constructor>
    </bean>`,
    { Bridge, Module },
  );
  expect(kernel.get('Bridge').modules).toEqual([expect.any(Module)]);
  expect(kernel.get('Bridge').modules[0].controller).toBe(kernel);
});

test('6.9 and 6.10: object names are names, and a property may be given twice', async () => {
  class User {
    @Inject(Tariff) tariff;
    depot;
  }
  const kernel = await deployed(
    `<bean name="shop:type=Depot,city=Leeds" class="shop.Depot"/>
    <bean class="shop.rates.Tariff"/>
    <bean name="User" class="User">
      <property name="tariff"><inject/></property>
      <property name="depot"><inject bean="shop:city=Leeds,type=Depot"/></property>
      <property name="depot"><inject bean="shop:city=Leeds,type=Depot"/></property>
    </bean>`,
    { ...classes, User },
  );
  expect(kernel.get('User')).toEqual({ tariff: expect.any(Tariff), depot: expect.any(Depot) });
});
