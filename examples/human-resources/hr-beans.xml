<?xml version="1.0" encoding="UTF-8"?>
<!-- Edit this while the client runs, and choose d again. Try the class AgeBasedSalary. -->
<deployment xmlns="urn:jboss:bean-deployer:2.0">
  <bean name="HRService" class="HRManager">
    <property name="hiringFreeze">false</property>
    <property name="salaryStrategy"><inject bean="Salaries"/></property>
  </bean>

  <bean name="Salaries" class="LocationBasedSalary">
    <property name="minSalary">1500</property>
    <property name="maxSalary">${salary.max:95000}</property>
  </bean>
</deployment>
