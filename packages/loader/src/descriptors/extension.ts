// Teaches descriptors `<classloader xmlns="urn:jboss:classloader:1.0">` and `URLClassLoader`, when it is imported.
import type { BeanDefinition } from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import type { ElementContext, ElementRule, XmlElement } from '@microcontainer/descriptors/spi';
import { dirname, isAbsolute, resolve } from 'node:path';
import { defineModule } from '../definitions';
import { parseVersion } from '../wiring/versions';
import { CLASSLOADING, CLASSLOADING_RULE, MODULE_ATTRIBUTES, MODULE_PARTS, optionsIn, versionFault } from './metadata';
import { descriptors } from './peer';
import { URLClassLoader } from './url-class-loader';

const URL_START = /^(file:\/|[a-z][\w+.-]+:\/)/i;

function expanded(element: XmlElement, context: ElementContext): XmlElement {
  const expand = (text: string | undefined): string | undefined => text && context.expand(text, element);
  return {
    ...element,
    attributes: Object.fromEntries(Object.entries(element.attributes).map(([name, text]) => [name, expand(text)])),
    children: element.children.map((child) => expanded(child, context)),
    text: expand(element.text.trim())!,
  };
}

/** A relative root is taken from the descriptor's folder. */
function rootOf({ text, location: { file } }: XmlElement): string | URL {
  if (URL_START.test(text) || isAbsolute(text)) return text;
  const path = text.replace(/^file:/i, '').replaceAll('\\', '/');
  if (!URL_START.test(file)) return resolve(dirname(file), path);
  return new URL(path.split('/').map(encodeURIComponent).join('/'), file);
}

function define(written: XmlElement, context: ElementContext): BeanDefinition {
  const element = expanded(written, context);
  const { name, version = '0', context: given } = element.attributes;
  // Other beans name it, so its name follows from the descriptor alone, whatever version the roots turn out to have.
  const contextName = given || (name ? `${name}:${parseVersion(version)?.text ?? version}` : undefined);
  const roots = element.children.filter((child) => child.name === 'root').map(rootOf);
  return refine(defineModule({ ...optionsIn(element), roots, contextName }), { location: element.location });
}

const classloader: ElementRule = {
  attributes: { ...MODULE_ATTRIBUTES, context: 'text', system: 'text' },
  children: ['capabilities?', 'requirements?', 'root'],
  verify: (element) =>
    element.attributes.name || element.children.some(({ name }) => name === 'root')
      ? versionFault(element)
      : 'This classloader needs a "name", or a <root>.',
  define,
};

const root: ElementRule = {
  holds: 'text',
  verify: ({ text }) => (text.trim() === '' ? 'A <root> needs the path or URL of a directory or archive.' : undefined),
};

descriptors?.registerExtension({
  name: 'loader',
  namespaces: {
    'urn:jboss:classloader:1.0': { ...MODULE_PARTS, classloader, root },
    [CLASSLOADING]: { ...MODULE_PARTS, classloading: CLASSLOADING_RULE },
  },
  classes: { 'java.net.URLClassLoader': URLClassLoader, URLClassLoader },
});
