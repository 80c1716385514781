import { factsOf } from '@microcontainer/core/spi';
import { Box, deployed, faultsOf, load, rejectionOf } from './support/loading';

const older = (inside) =>
  `<deployment xmlns="urn:jboss:bean-deployer"><bean name="a" class="Box">${inside}</bean></deployment>`;

test('an annotation may be a name with attributes', async () => {
  const xml = older(`<annotation name="app.Cached"><attribute name="region" value="\${region:north}"/></annotation>
    <annotation name="app.Marker"/><constructor classLoader="any"/>`);
  const [definition] = await load(xml, { Box });
  expect(factsOf(definition).annotations).toEqual([
    { annotation: { annotationName: 'app.Cached' }, value: { region: 'north' } },
    { annotation: { annotationName: 'app.Marker' }, value: undefined },
  ]);
});

test.each(['<annotation name="A">@B</annotation>', '<annotation>@B<attribute name="c"/></annotation>'])(
  '%s mixes two forms',
  async (xml) => {
    expect(await faultsOf(older(xml), { Box })).toEqual([expect.stringContaining('either text, or a "name"')]);
  },
);

test.each(['mode="Asynchronous"', 'access-mode="property"', 'access-mode="field"', 'access-mode="public_member"'])(
  '%s is another word for a choice',
  async (attribute) => {
    const xml = `<bean name="a" class="Box" ${attribute}><property name="value">1</property></bean>`;
    expect((await deployed(xml, { Box })).get('a').value).toBe(1);
  },
);

describe('an aspect with a pointcut and no method', () => {
  class Door {
    open() {
      return 'open';
    }
  }
  const xml = `<bean name="door" class="Door"/>
    <aspect xmlns="urn:jboss:aop-beans:1.0" class="Loud" pointcut="execution(* Door->open())"/>`;

  test('is an interceptor', async () => {
    class Loud {
      invoke(invocation) {
        return invocation.proceed().toUpperCase();
      }
    }
    expect((await deployed(xml, { Door, Loud })).get('door').open()).toBe('OPEN');
  });

  test('fails if it has no `invoke`', async () => {
    expect((await rejectionOf(deployed(xml, { Door, Loud: Box }))).message).toContain('invoke');
  });
});
