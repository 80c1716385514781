import { Box, deployed, faultsOf, load, newKernel, warningsOf } from './support/loading';

const API = '@org.jboss.beans.metadata.api.annotations';
const annotated = (text, element = 'bean') =>
  `<${element} name="it" class="Box"><annotation>${text}</annotation></${element}>`;

test.each(['bean', 'beanfactory'])('@Aliases names a %s', async (element) => {
  const kernel = await deployed(annotated(`${API}.Aliases({"a", "b"})`, element), { Box });
  expect(kernel.get('b')).toBe(kernel.get('it'));
});

test.each([
  [`${API}.Demands({${API}.Demand("power")})`, 'Described'],
  [`${API}.Demands(${API}.Demand(value="po.*", transformer="regexp", whenRequired="Start"))`, 'Create'],
  [`${API}.Depends("mains")`, 'Configured'],
])('%s waits in %s until a bean has @Supplys', async (text, state) => {
  const kernel = newKernel();
  await kernel.install(await load(annotated(text), { Box }));
  expect(kernel.state('it')).toBe(state);
  const supplier = `<bean name="mains" class="Box"><annotation>${API}.Supplys(${API}.Supply("power"))</annotation></bean>`;
  await kernel.install(await load(supplier, { Box }));
  expect(kernel.state('it')).toBe('Installed');
});

test.each([
  [`${API}.Aliases`, 'needs a name'],
  [`${API}.Demands(${API}.Demand(value="a", whenRequired="Soon"))`, '"whenRequired" cannot be "Soon"'],
  [`${API}.Demands(${API}.Demand(value="a", state="Start"))`, 'has no member "state"'],
])('%s is a fault', async (text, message) => {
  expect(await faultsOf(annotated(text), { Box })).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['@Aliases("a")', 'has no effect under its short name'],
  [`${API}.Factory(factoryMethod="make")`, 'has no effect in a descriptor'],
  ['@org.jboss.metadata.plugins.scope.ApplicationScope("shop")', 'does not create a scope'],
])('%s gets a warning', async (text, message) => {
  expect(await warningsOf(annotated(text), { Box })).toEqual([expect.stringContaining(message)]);
});
