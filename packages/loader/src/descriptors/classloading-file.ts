import type { XmlElement } from '@microcontainer/descriptors/spi';
import type { Content } from '../content/content';
import { invalidModule } from '../errors';
import { withoutGaps, type ModuleOptions } from '../options';
import { CLASSLOADING, CLASSLOADING_RULE, MODULE_PARTS, optionsIn, versionFault } from './metadata';
import { descriptors } from './peer';

const PLACES = ['META-INF/', 'WEB-INF/', ''].map((directory) => `${directory}jboss-classloading.xml`);

/** What the `jboss-classloading.xml` of the first root says, if it has one. */
export function classloadingFileIn(content: Content): ModuleOptions | undefined {
  const root = content.single ? undefined : content.roots.at(0);
  const entry = PLACES.map((path) => root?.at(path)).find(Boolean);
  if (!entry) return undefined;
  if (!descriptors) throw invalidModule(`${entry.filename} needs the package @microcontainer/descriptors. Install it.`);

  let found: XmlElement | undefined;
  // The element is in one spelling by the time that it is verified.
  const classloading = { ...CLASSLOADING_RULE, verify: (element: XmlElement) => versionFault((found = element)) };
  const extensions = [{ name: 'loader', namespaces: { [CLASSLOADING]: { ...MODULE_PARTS, classloading } } }];
  const [stray] = descriptors.parseDescriptor(entry.bytes(), { file: entry.filename, extensions }).unhandled;
  if (found && !stray) return withoutGaps(optionsIn(found));
  const place = stray ? `${entry.filename}:${stray.location.line}:${stray.location.column}` : entry.filename;
  throw invalidModule(`${place} is not understood. The file must hold one <classloading xmlns="${CLASSLOADING}">.`);
}
