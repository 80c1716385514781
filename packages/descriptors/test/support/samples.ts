/** Files that use most of each schema, to be mutated. */
export const SAMPLES = [
  [
    'xml',
    `<deployment xmlns="urn:jboss:bean-deployer:2.0" mode="Automatic">
<annotation>@app.All(level = 1, of = {"a", Part.class})</annotation>
<start method="open"/>
<bean name="base" class="Part" abstract="true" access-mode="ALL"><property name="other">1</property></bean>
<bean name="a" parent="base" autowire-type="ByName" scope="singleton">
<alias class="int">7</alias>
<provides>app.Thing</provides>
<constructor>
<parameter class="java.net.URL">file:/a</parameter>
<parameter><value-factory bean="b" method="open" default="1" parameter="x"/></parameter>
<parameter><lazy bean="b"/></parameter>
</constructor>
<property name="value" preinstantiate="false">
<map keyClass="string">
<entry><key>k</key><value><inject bean="b" property="args" state="Create" option="Optional"/></value></entry>
<entry><key><this/></key><value><set><null/><bean class="Part"/><inject fromContext="name"/></set></value></entry>
</map>
</property>
<demand transformer="interval" state="Start">[1,3]</demand>
<depends>b</depends>
<install bean="b" method="open" whenRequired="Start"><parameter>\${a.b:1}</parameter></install>
<incallback method="open" signature="Part" cardinality="0..n"/>
<uncallback property="other" signature="app.Thing"/>
</bean>
<bean name="b" class="Part">
<classloader><inject bean="c"/></classloader>
<supply class="int">2</supply>
</bean>
<bean name="c">
<constructor factoryMethod="open"><factory bean="e"/></constructor>
<property name="value"><javabean xmlns="urn:jboss:javabean:2.0" class="Part"><property name="value">1</property></javabean></property>
</bean>
<beanfactory name="d" class="Part">
<create ignored="true"/>
</beanfactory>
<lazy name="e" bean="a"/>
<alias name="a">f</alias>
</deployment>`,
  ],
  [
    'xml',
    `<beans xmlns="urn:jboss:spring-beans:2.0" default-init-method="open" default-autowire="byName">
<bean id="a" name="b,c" class="Part" depends-on="d" lazy-init="true">
<constructor-arg index="0" type="int" value="1"/>
<constructor-arg><idref bean="d"/></constructor-arg>
<property name="value">
<map merge="true">
<entry key="k" value-ref="d"/>
<entry><key><ref local="d"/></key><list><value>1</value><null/><bean class="Part"/></list></entry>
</map>
</property>
<property name="other"><props><prop key="k">v</prop></props></property>
<lookup-method name="next" bean="d"/>
<replaced-method name="open" replacer="d"/>
</bean>
<bean id="d" parent="a" factory-bean="a" factory-method="open" scope="prototype"/>
<alias name="a" alias="e"/>
<beans profile="!live" default-autowire-candidates="f*" xmlns:c="http://www.springframework.org/schema/c">
<bean id="f" class="Part" c:_0="1" c:other-ref="a"><qualifier value="g"/></bean>
</beans>
</beans>`,
  ],
  [
    'xml',
    `<aop xmlns="urn:jboss:aop-beans:1.0">
<aspect name="a" class="Part" scope="PER_CLASS" method="open" pointcut="execution(* Part->open(..))">
<attribute name="value">1</attribute>
</aspect>
<interceptor name="b" factory="Part"><property name="value"><inject bean="c"/></property></interceptor>
<pointcut name="p" expr="all(@A) AND !within(Part)"/>
<cflow-stack name="f"><called expr="* Part->open()"/></cflow-stack>
<stack name="s"><interceptor class="Part"/><before aspect="a" name="open"/></stack>
<bind pointcut="p" cflow="f">
<stack-ref name="s"/>
<interceptor-ref name="b"/>
</bind>
<precedence><interceptor-ref name="b"/><advice aspect="a" name="open"/></precedence>
<introduction expr="class(Part)"><mixin><class>Part</class><construction>new Part()</construction></mixin></introduction>
<lifecycle-start name="l" class="Part" classes="@A" install="open"/>
</aop>`,
  ],
  [
    'yaml',
    `start: open
beans:
  a: &a
    class: Part
    aliases: [x]
    arguments: [{ $call: b, method: open, arguments: [1] }, { $lazy: b }, { $value: 1, class: int }]
    properties:
      value: { $new: Part, properties: { value: { $map: { k: { $inject: b, state: Create } } } } }
      other: { k: [{ $this: true }, { $bean: Part }] }
    demands: [{ name: b, transformer: regexp }]
    callbacks: [{ key: Part, add: open, remove: open, cardinality: 1 }]
    installs: [{ bean: b, method: open }]
  b:
    <<: *a
    aliases: y
    classloader: c
    factory: { bean: c, method: open }
  c: { instance: [1], annotations: "@A(1)", create: false }
factories:
  d: Part
lazy:
  e: a
aliases:
  f: a
aspects:
  g: Part
stacks:
  s: [g, { aspect: g, method: open, kind: after }]
bindings:
  - { pointcut: all(Part), chain: { stack: s } }
introductions: { classes: Part, mixins: [Part] }
lifecycle:
  h: { class: Part, state: Start, classes: Part }`,
  ],
];
