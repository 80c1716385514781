/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { Bean, Inject } from '@microcontainer/core';
import { inversifyBridge } from '@microcontainer/interop/inversify';
import { Managed } from '@microcontainer/management';
import { load, served } from './support/rig';

test('a decorated bean, a Spring bean, a foreign service and managed beans are injected into each other', async () => {
  const { Container, inject, injectable } = await importModule('inversify');

  @Managed({ name: 'shop:service=Rates', attributes: ['vat'] })
  @Bean()
  class Rates {
    vat = 0.2;
  }

  /** Spring's. */
  class Catalogue {
    rates = undefined;
    beanName = '';
    setBeanName(name) {
      this.beanName = name;
    }
    priceOf(net) {
      return net * (1 + this.rates.vat);
    }
  }

  /** Inversify's. */
  class Basket {
    constructor(readonly catalogue) {}
    total(...nets) {
      return nets.reduce((sum, net) => sum + this.catalogue.priceOf(net), 0);
    }
  }
  inject('catalogue')(Basket, undefined, 0);
  injectable()(Basket);
  const container = new Container();
  container.bind(Basket).toSelf().inSingletonScope();

  /** An mbean. */
  @Managed({ operations: ['charge'] })
  class Till {
    basket = undefined;
    charge(net) {
      return this.basket.total(net, net);
    }
  }

  @Bean({ inject: ['shop:service=Till', Basket] })
  class Shop {
    @Inject('SpringCatalogue') catalogue;
    constructor(
      readonly till,
      readonly basket,
    ) {}
  }

  const classes = {
    'shop.Catalogue': Catalogue,
    'shop.Basket': Basket,
    'shop.Till': Till,
    'shop.InversifyPlugin': inversifyBridge(container, { exports: ['catalogue'] }),
  };
  const spring = `<beans xmlns="urn:jboss:spring-beans:2.0">
    <bean id="SpringCatalogue" class="shop.Catalogue"><property name="rates" ref="shop:service=Rates"/></bean>
  </beans>`;
  const bridge = `<deployment xmlns="urn:jboss:bean-deployer:2.0">
    <bean name="InversifyPlugin" class="shop.InversifyPlugin"/>
    <alias name="SpringCatalogue">catalogue</alias>
  </deployment>`;
  const service = `<server>
    <mbean code="shop.Till" name="shop:service=Till">
      <attribute name="Basket" class="shop.Basket"><inject/></attribute>
    </mbean>
  </server>`;

  const { kernel, jolokia, ask } = await served();
  await kernel.deploy([Shop, await Promise.all([service, bridge, spring].map((text) => load(text, classes))), Rates]);
  const { till, basket, catalogue } = kernel.get(Shop);
  expect(basket).toBe(container.get(Basket));
  expect(till.basket).toBe(basket);
  expect(basket.catalogue).toBe(catalogue);
  expect(catalogue.rates).toBe(kernel.get(Rates));
  expect(catalogue.beanName).toBe('SpringCatalogue');

  const [, charged] = await jolokia([
    { type: 'write', mbean: 'shop:service=Rates', attribute: 'vat', value: 0.5 },
    { type: 'exec', mbean: 'shop:service=Till', operation: 'charge', arguments: [10] },
  ]);
  expect(charged.value).toBe(30);

  await kernel.uninstall('InversifyPlugin');
  expect([kernel.state(Shop), (await ask('/health/ready')).status]).toEqual(['Described', 503]);
  expect((await jolokia({ type: 'search', mbean: 'shop:*' })).value).toEqual(['shop:service=Rates']);
});
