import type * as Descriptors from '@microcontainer/descriptors/spi';
import { exposureOf, JMX, Managed } from './managed/annotations';
import { SERVICE_ELEMENTS } from './managed/service-descriptor';
import { Bound, NamingDirectory } from './naming/directory';

const JMX_NAME = 'org.jboss.aop.microcontainer.aspects.jmx.JMX';

/** It changes nothing, but a wrong use is then a fault with a line and a column. */
const checked =
  (annotation: typeof JMX | typeof Managed): NonNullable<Descriptors.DescriptorExtension['annotations']>[string] =>
  (value, bean) => {
    exposureOf({ annotation, value }, bean);
    return {};
  };

function descriptors(): typeof Descriptors | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('@microcontainer/descriptors/spi') as typeof Descriptors;
  } catch (error) {
    if ((error as { code?: unknown }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

descriptors()?.registerExtension({
  name: 'management',
  namespaces: { 'urn:jboss:service:7.0': SERVICE_ELEMENTS },
  classes: { [JMX_NAME]: JMX, Managed, Bound, NamingDirectory },
  annotations: { [JMX_NAME]: checked(JMX), Managed: checked(Managed) },
});
