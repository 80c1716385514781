<deployment xmlns="urn:jboss:bean-deployer:2.0">
  <bean name="Till" class="shop.Till">
    <property name="float">${till.float:50}</property>
    <property name="printer"><inject bean="Printer"/></property>
  </bean>
  <bean name="Printer" class="shop.Printer"/>
</deployment>
