import { Bus, Kernel, type Key } from '@microcontainer/core';
import type { Named } from '../grammar/extension';
import { GenericBeanFactory } from './generic-bean-factory';

/** The original needs this bean before any aspect. Here an aspect switches weaving on itself, so it only has to deploy. */
class AspectManager {
  static instance(): AspectManager {
    return new AspectManager();
  }
}

/** The original needs this bean for `setBeanName`. Here each Spring bean gets that call, so it only has to deploy. */
class SpringBeanAnnotationPlugin {}

export const BEAN_FACTORY = 'org.jboss.beans.metadata.plugins.factory.GenericBeanFactory';

export const FRAMEWORK_CLASSES: Readonly<Record<string, Named>> = {
  'org.jboss.aop.AspectManager': AspectManager,
  'org.jboss.spring.annotations.SpringBeanAnnotationPlugin': SpringBeanAnnotationPlugin,
  [BEAN_FACTORY]: GenericBeanFactory,
  'org.jboss.beans.metadata.spi.factory.BeanFactory': GenericBeanFactory,
  'org.jboss.kernel.Kernel': Kernel,
  'org.jboss.kernel.spi.dependency.KernelController': Kernel,
  'org.jboss.dependency.spi.Controller': Kernel,
  'org.jboss.kernel.spi.registry.KernelBus': Bus,
};

const SERVICE =
  /^jboss\.kernel:service=(Kernel(Bus|Config|Configurator|Controller|EventManager|Init|Registry)?|MetaDataRepository)$/;

/** The key that a bean's name stands for. The original's parts of the kernel are all the kernel here, but for the bus. */
export function keyForName(name: string): Key {
  const service = SERVICE.exec(name)?.[1];
  return service === undefined ? name : service === 'KernelBus' ? Bus : Kernel;
}

const ADDED_BY = new Map([
  ['java.net.URLClassLoader', 'loader'],
  ['urn:jboss:classloader:1.0', 'loader'],
  ['urn:jboss:classloading:1.0', 'loader'],
  ['server', 'management'],
]);

const REPLACED_BY: readonly [name: RegExp, counterpart: string][] = [
  [/^org\.springframework\..*PlaceholderConfigurer$/, '<context:property-placeholder location="…"/>'],
  [
    /^org\.springframework\..*\.(List|Set|Map|Properties)FactoryBean$/,
    'an element of the `util` namespace, such as <util:list>',
  ],
  [/^org\.springframework\..*\.MethodInvokingFactoryBean$/, 'a bean with "factory-method"'],
  [/^org\.jboss\.guice\./, 'a bridge of @microcontainer/interop, or an ExternalResolver'],
];

/** What to use in place of a class of Spring or of the original's Guice integration. */
export function adviceOnJavaClass(name: string): string | undefined {
  const counterpart = REPLACED_BY.find(([pattern]) => pattern.test(name))?.[1];
  return counterpart && `Use ${counterpart} instead.`;
}

/** The advice for a class, namespace or root that another of our packages adds. */
export function adviceOnPackage(name: string): string | undefined {
  const added = ADDED_BY.get(name);
  return added && `It comes with @microcontainer/${added}: import that package before loading.`;
}
