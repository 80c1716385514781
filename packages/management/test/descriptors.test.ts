import { Managed } from '@microcontainer/management';
import { load, served } from './support/rig';

const JMX = '@org.jboss.aop.microcontainer.aspects.jmx.JMX';
const deployment = (beans) => `<deployment xmlns="urn:jboss:bean-deployer:2.0">${beans}</deployment>`;

class Printer {
  started = false;
  #peer;
  copies = 1;
  password = '';
  trays = [];
  constructor(
    readonly model = 'none',
    readonly pages = 0,
  ) {}
  getPeer() {
    return this.#peer;
  }
  setPeer(peer) {
    this.#peer = peer;
  }
  isReady() {
    return this.started;
  }
  start() {
    this.started = true;
  }
  flush() {
    return 'flushed';
  }
}

/** Stands for an interface, which would leave nothing at run time. */
class PrinterMBean {
  getCopies() {}
  setCopies(_copies) {}
  isReady() {}
  flush() {}
}

@Managed({ name: 'office:service=Scanner', readOnly: ['dpi'] })
class Scanner {
  dpi = 300;
}
const classes = { 'office.Printer': Printer, 'office.PrinterMBean': PrinterMBean, 'office.Scanner': Scanner };
const values = async ({ jolokia }, mbean) => (await jolokia({ type: 'read', mbean })).value;

test('an mbean is given a plain bean, as in section 6.5, and has the lifecycle of one', async () => {
  const server = `<server>
    <mbean code="office.Printer" name="office:service=printer">
      <attribute name="Peer"><inject bean="Plain"/></attribute>
      <attribute name="Copies"> 3 </attribute>
      <attribute name="Password">\${printer.password}</attribute>
    </mbean>
  </server>`;
  const rig = await served(await load(server, classes), { settings: { 'printer.password': 'sesame' } });
  expect(rig.kernel.state('office:service=printer')).toBe('Instantiated');
  await rig.kernel.deploy(await load(deployment('<bean name="Plain" class="office.Printer"/>'), classes));
  const printer = rig.kernel.get('office:service=printer');
  expect(printer.getPeer()).toBe(rig.kernel.get('Plain'));
  expect(printer).toMatchObject({ started: true, copies: 3, password: 'sesame' });
  expect(await values(rig, 'office:service=printer')).toEqual({ Peer: '[Printer]', Copies: 3 });
});

test('an mbean has arguments, dependencies, aliases, and an interface or the list of its class', async () => {
  const server = `<server xmlns="urn:jboss:service:7.0">
    <mbean code="office.Printer" name="office:service=printer,floor=\${floor:2}" interface="office.PrinterMBean">
      <alias>printer</alias>
      <constructor><arg type="java.lang.String" value="42"/><arg type="int" value="42"/></constructor>
      <depends>office:service=late</depends>
      <depends optional-attribute-name="Peer" proxy-type="attribute">
        <mbean code="office.Scanner" name="office:service=inner"/>
      </depends>
      <depends-list optional-attribute-name="Trays">
        <depends-list-element>office:service=inner</depends-list-element>
      </depends-list>
    </mbean>
  </server>`;
  const rig = await served(await load(server, classes));
  expect(rig.kernel.state('printer')).toBe('Configured');
  await rig.kernel.deploy(
    await load('<server><mbean code="office.Scanner" name="office:service=late"/></server>', classes),
  );
  const [printer, inner] = [rig.kernel.get('printer'), rig.kernel.get('office:service=inner')];
  expect([printer.model, printer.pages, printer.getPeer() === inner, printer.trays]).toEqual(['42', 42, true, [inner]]);
  expect(await values(rig, 'office:*')).toEqual({
    'office:floor=2,service=printer': { Copies: 1, Ready: true },
    'office:service=inner': { dpi: 300 },
    'office:service=late': { dpi: 300 },
  });
});

test('plain beans are exposed directly or by a property, as in section 6.6, and injected by those names', async () => {
  class Showcase {
    constructor(private readonly shown) {}
    @Managed({ name: 'office:service=Shown', operations: ['flush'] }) getShown() {
      return this.shown;
    }
  }
  const beans = deployment(`
    <bean name="Checker" class="office.Printer">
      <property name="trays"><list>
        <inject bean="office:service=Scanner"/><inject bean="jboss.pojo:name='Xml'"/>
        <inject bean="office:service=Shown"/><inject bean="office:service=Peer"/>
      </list></property>
    </bean>
    <bean name="Annotated" class="office.Scanner"/>
    <bean name="Xml" class="office.Printer">
      <annotation>${JMX}(exposedInterface=office.PrinterMBean.class, registerDirectly=true)</annotation>
      <property name="peer">
        <annotation>${JMX}(name="office:service=Peer")</annotation>
        <inject bean="Hidden"/>
      </property>
    </bean>
    <bean name="Hidden" class="office.Printer"/>
    <bean name="Showcase" class="office.Showcase"><constructor><parameter><inject bean="Hidden"/></parameter></constructor></bean>`);
  const { kernel, jolokia } = await served();
  await kernel.deploy(await load(beans, { ...classes, 'office.Showcase': Showcase }));
  const expected = ['Annotated', 'Xml', 'Hidden', 'Hidden'].map((name) => kernel.get(name));
  expect(kernel.get('Checker').trays.map((bean) => expected.indexOf(bean))).toEqual([0, 1, 2, 2]);
  for (const mbean of ["jboss.pojo:name='Xml'", 'office:service=Shown']) {
    expect((await jolokia({ type: 'exec', mbean, operation: 'flush' })).value).toBe('flushed');
  }
  const { attr, op } = (await jolokia({ type: 'list', path: "jboss.pojo/name='Xml'" })).value;
  expect([attr.Copies.rw, attr.Ready.rw, Object.keys(op)]).toEqual([true, false, ['flush']]);
});

test('our own annotation can be written in a descriptor', async () => {
  const yaml = `beans:
  printer:
    class: office.Printer
    annotations: ['@Managed(name="office:service=printer", attributes={"copies", "model"}, operations="flush")']`;
  const rig = await served(await load(yaml, classes, 'beans.yaml'));
  expect(await values(rig, 'office:service=printer')).toEqual({ copies: 1, model: 'none' });
});

test.each([
  ['<server>\n<mbean code="office.Printer" name="printer"/></server>', '"printer" is not an object name'],
  ['<server>\n<mbean name="a:b=c"/></server>', 'needs "code"'],
  ['<server>\n<mbean code="office.Printr" name="a:b=c"/></server>', 'Did you mean "office.Printer"?'],
  ['<server><mbean code="office.Printer" name="a:b=c">\n<depends/></mbean></server>', 'holds one name'],
  [
    deployment(
      `<bean name="a" class="office.Printer">\n<annotation>${JMX}(exposedInterface=no.Such.class)</annotation></bean>`,
    ),
    '`exposedInterface` must be a class that can be found',
  ],
])('a fault has its line: %#', async (text, message) => {
  const error = await load(text, classes).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).toContain('test-beans.xml:2:1');
});
