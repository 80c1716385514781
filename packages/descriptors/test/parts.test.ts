// The beans that a descriptor generates belong to the bean that they were written in.
import { Box, deployed, load, newKernel } from './support/loading';

const nested = (inside = '', attributes = '') =>
  `<property name="value"><bean class="Box" ${attributes}>${inside}</bean></property>`;

test.each([
  '<beanfactory name="it" class="Box"/>',
  `<beanfactory name="it" class="Box">${nested()}</beanfactory>`,
  `<bean name="it" class="Box">${nested(nested())}</bean>`,
  '<bean name="it" class="Box"><property name="value"><beanfactory class="Box"/></property></bean>',
  `<bean name="base" class="Box" abstract="true">${nested()}</bean><bean name="it" parent="base"/>`,
  `<aspect xmlns="urn:jboss:aop-beans:1.0" name="it" class="Box">${nested()}</aspect>`,
])('uninstalling leaves nothing of %s', async (text) => {
  const kernel = await deployed(text, { Box });
  await kernel.uninstall('it');
  expect(kernel.contexts()).toEqual([]);
});

test('a bean factory can be installed again', async () => {
  const beans = await load('<beanfactory name="jobs" class="Box"/>', { Box });
  const kernel = newKernel();
  await kernel.install(beans);
  await kernel.uninstall('jobs');
  await kernel.install(beans);
  expect(kernel.get('jobs').createBean()).toBeInstanceOf(Box);
});

test('an owner with no name takes its nested beans with it', async () => {
  class Owner extends Box {}
  const kernel = await deployed(`<bean class="Owner">${nested()}</bean>`, { Box, Owner });
  await kernel.uninstall(kernel.context(Owner).name);
  expect(kernel.contexts()).toEqual([]);
});

test('a nested bean with a name stays, with its own nested beans', async () => {
  const kernel = await deployed(`<bean name="it" class="Box">${nested(nested(), 'name="inner"')}</bean>`, { Box });
  await kernel.uninstall('it');
  expect(kernel.get('inner').value).toBeInstanceOf(Box);
});

test.each([
  ['name', 'jobs'],
  ['aliases', ['tasks']],
])("a product gets its factory's %s", async (facet, expected) => {
  const text = `<beanfactory name="jobs" class="Box">
    <alias>tasks</alias><property name="value"><inject fromContext="${facet}"/></property>
  </beanfactory>`;
  expect((await deployed(text, { Box })).get('jobs').createBean().value).toEqual(expected);
});
