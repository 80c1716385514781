// Spring's elements, put into those of the bean schema.
import { provider, ref } from '@microcontainer/core';
import { computed } from '@microcontainer/core/spi';
import { BEAN_GRAMMAR } from '../grammar/bean-grammar';
import { ARGUMENT_SHORTHAND, contentOf, namesIn, PROPERTY_SHORTHAND, SPRING } from '../grammar/spring-grammar';
import { UTIL_GRAMMAR } from '../grammar/spring-namespaces';
import { childOf, childrenOf, element, type Element } from '../input/element';
import type { Faults } from '../input/faults';
import { expressionValue, hasExpression, isLaidOut, isOwnTemplate, whyUnsupported } from './spring-text';

const AUTOWIRE: Record<string, string> = {
  no: 'none',
  byName: 'ByName',
  byType: 'ByClass',
  constructor: 'constructor',
  autodetect: 'auto',
};

interface Replacer {
  reimplement(target: unknown, method: string, args: unknown[]): unknown;
}

const stated = (value: string | undefined): string | undefined => (value === 'default' ? undefined : value);

/** Spring's patterns, in which `*` stands for any text. */
function fits(name: string, pattern: string): boolean {
  const [first, ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined) return name === first;
  let at = name.startsWith(first) ? first.length : -1;
  for (const part of parts) if (at >= 0 && (at = name.indexOf(part, at)) >= 0) at += part.length;
  return at >= 0 && name.slice(at).endsWith(last);
}

/** The attributes of the `p` or `c` namespace, each as a name and what its element would say. */
function shorthandsIn({ attributes }: Element, start: string): [name: string, content: Element['attributes']][] {
  return Object.entries(attributes)
    .filter(([attribute]) => attribute.startsWith(start))
    .map(([attribute, value]) => [
      attribute
        .slice(start.length)
        .replace(/-ref$/, '')
        .replace(/-(.)/g, (_, first: string) => first.toUpperCase()),
      { [attribute.endsWith('-ref') ? 'ref' : 'value']: value },
    ]);
}

export class SpringTranslator {
  /**
   * @param defaults - The attributes of the `<beans>` around.
   * @param isOutline - The file is only parsed, so what is unsupported is no fault.
   */
  constructor(
    private readonly defaults: Element['attributes'],
    private readonly faults: Faults,
    private readonly isOutline: boolean,
  ) {}

  /** The translator for what is in `beans`, which keeps each default that it does not state. */
  within(beans: Element, faults: Faults): SpringTranslator {
    const own = Object.entries(beans.attributes).filter(([, value]) => stated(value) !== undefined);
    return new SpringTranslator({ ...this.defaults, ...Object.fromEntries(own) }, faults, this.isOutline);
  }

  /** The deployment whose defaults are those of `beans`. */
  deployment(beans: Element): Element {
    const { 'default-init-method': init, 'default-destroy-method': destroy } = this.defaults;
    const hooks = [
      init && element(beans, 'create', { method: init }),
      destroy && element(beans, 'destroy', { method: destroy }),
    ];
    const mode = this.defaults['default-lazy-init'] === 'true' ? 'on-demand' : undefined;
    return element(
      beans,
      'deployment',
      { mode },
      hooks.filter((hook) => !!hook),
    );
  }

  /** At the top level, an element of the `util` namespace is a bean. */
  entry(source: Element): Element {
    const translated = this.translate(source);
    if (this.isOutline || source.namespace !== SPRING || !Object.hasOwn(UTIL_GRAMMAR, source.name)) return translated;
    const { id, scope, path, 'static-field': field } = source.attributes;
    const construction = element(source, 'constructor', {}, [translated]);
    const unmanaged = ['create', 'start', 'stop', 'destroy'].map((phase) =>
      element(source, phase, { ignored: 'true' }),
    );
    return {
      ...element(source, 'bean', { name: id ?? path ?? field, scope }, [construction, ...unmanaged]),
      spring: true,
    };
  }

  /** An entry or a value. One of another namespace stays, with whatever of Spring's is in it put likewise. */
  translate(source: Element): Element {
    const { attributes, name } = source;
    if (source.namespace !== SPRING)
      return { ...source, children: source.children.map((child) => this.translate(child)) };
    const target = attributes.bean ?? attributes.local ?? attributes.parent;
    const merge = stated(attributes.merge) ?? stated(this.defaults['default-merge']);
    const items = source.children.filter((child) => child.name !== 'description');
    switch (name) {
      case 'bean':
        return this.bean(source);
      case 'alias':
        return element(source, name, { name: attributes.name }, attributes.alias);
      case 'ref':
        return element(source, 'inject', { bean: target, search: attributes.parent && 'parent' });
      case 'idref':
        return {
          ...element(source, 'value'),
          given: computed([ref(target!, { state: 'NotInstalled' })], () => target),
        };
      case 'value':
        return this.text(source, name, { class: attributes.type }, this.contentOfValue(source));
      case 'constant': {
        const field = attributes['static-field']!;
        const dot = field.lastIndexOf('.');
        return element(source, name, { class: field.slice(0, dot), field: field.slice(dot + 1) });
      }
      case 'property-path': {
        const [bean, ...steps] = attributes.path!.split('.');
        return element(source, 'inject', { bean, property: steps.join('.') });
      }
      case 'list':
      case 'set':
      case 'array':
        return element(
          source,
          name,
          { class: attributes[`${name}-class`], elementClass: attributes['value-type'], merge },
          items.map((item) => this.translate(item)),
        );
      case 'map': {
        const types = {
          class: attributes['map-class'],
          keyClass: attributes['key-type'],
          valueClass: attributes['value-type'],
        };
        return element(
          source,
          name,
          { ...types, merge },
          items.map((entry) => this.mapEntry(entry)),
        );
      }
      case 'props':
      case 'properties': {
        const entries = items.map((prop) =>
          element(prop, 'entry', {}, [
            element(prop, 'key', {}, prop.attributes.key),
            this.text(prop, 'value', {}, prop.text.trim()),
          ]),
        );
        return element(
          source,
          'map',
          { ...attributes, class: 'java.util.Properties', valueClass: attributes['value-type'], merge },
          entries,
        );
      }
      default:
        return element(source, name, attributes);
    }
  }

  private bean(source: Element): Element {
    const { attributes } = source;
    const [name, ...aliases] = new Set([...(attributes.id ? [attributes.id] : []), ...namesIn(attributes.name)]);
    const isLazy = stated(attributes['lazy-init']);
    const autowire = stated(attributes.autowire) ?? stated(this.defaults['default-autowire']);
    const hook = (phase: string, method: string | undefined): Element[] =>
      method === undefined ? [] : [element(source, phase, method ? { method } : { ignored: 'true' })];
    const children = [
      ...aliases.map((alias) => element(source, 'alias', {}, alias)),
      ...this.construction(source),
      ...this.properties(source),
      ...hook('create', attributes['init-method']),
      ...hook('destroy', attributes['destroy-method']),
      ...namesIn(attributes['depends-on']).map((other) => element(source, 'demand', { state: 'Instantiated' }, other)),
    ];
    for (const child of children) {
      // A factory's method may be left to a parent or an heir.
      const isChecked = child.name === 'property' || (child.name === 'constructor' && child.attributes.factoryMethod);
      const message = isChecked && BEAN_GRAMMAR[child.name].verify!(child);
      if (message) this.faults.add(child, message);
    }
    const candidates = this.defaults['default-autowire-candidates'];
    const isCandidate = candidates && String(namesIn(candidates).some((pattern) => fits(name ?? '', pattern)));
    const translated = {
      name,
      class: attributes.class,
      parent: attributes.parent,
      abstract: attributes.abstract,
      primary: attributes.primary,
      scope: attributes.scope?.toLowerCase() || (attributes.singleton === 'false' ? 'prototype' : undefined),
      mode: isLazy && (isLazy === 'true' ? 'on-demand' : 'automatic'),
      'autowire-type': autowire && AUTOWIRE[autowire],
      'autowire-candidate': stated(attributes['autowire-candidate']) ?? (isCandidate || undefined),
    };
    return { ...element(source, 'bean', translated, children), spring: true };
  }

  private construction(source: Element): Element[] {
    const { 'factory-method': factoryMethod, 'factory-bean': bean } = source.attributes;
    const shorthands = shorthandsIn(source, ARGUMENT_SHORTHAND).map(([name, content]) =>
      element(source, 'constructor-arg', { index: /^_(\d+)$/.exec(name)?.[1], name, ...content }),
    );
    const args = [...shorthands, ...childrenOf(source, 'constructor-arg')];
    if (args.length === 0 && !factoryMethod && !bean) return [];
    const parameters = args.map((arg) =>
      this.holder(arg, 'parameter', {
        class: arg.attributes.type,
        index: arg.attributes.index,
        name: arg.attributes.name,
      }),
    );
    const factory = bean ? [element(source, 'factory', { bean })] : [];
    return [element(source, 'constructor', { factoryMethod }, [...factory, ...parameters])];
  }

  private properties(source: Element): Element[] {
    const shorthands = shorthandsIn(source, PROPERTY_SHORTHAND).map(([name, content]) =>
      element(source, 'property', { name, ...content }),
    );
    const properties = [...shorthands, ...childrenOf(source, 'property')].map((property) =>
      this.holder(property, 'property', { name: property.attributes.name, preinstantiate: 'false' }),
    );
    const methods = [...childrenOf(source, 'lookup-method'), ...childrenOf(source, 'replaced-method')].map((method) => {
      const { name, bean, replacer } = method.attributes;
      const given = bean
        ? computed([provider(bean)], (beans) => () => beans.get())
        : computed([replacer!], (other: Replacer) => replacement(other, name!));
      return { ...element(method, 'property', { name, method: 'true' }), given };
    });
    return [...properties, ...methods];
  }

  private mapEntry(source: Element): Element {
    const { key, 'key-ref': keyRef, value, 'value-ref': valueRef, 'value-type': type } = source.attributes;
    const content = contentOf(source, 'key');
    return element(source, 'entry', {}, [
      this.holder(childOf(source, 'key') ?? element(source, 'key', { value: key, ref: keyRef }), 'key', {}),
      this.holder(element(source, 'value', { value, ref: valueRef }, content ? [content] : []), 'value', {
        class: type,
      }),
    ]);
  }

  private holder(source: Element, name: string, attributes: Element['attributes']): Element {
    const { value, ref: bean } = source.attributes;
    if (value !== undefined) return this.text(source, name, attributes, value);
    const content = bean === undefined ? contentOf(source) : element(source, 'inject', { bean });
    return content
      ? element(source, name, attributes, [this.translate(content)])
      : this.text(source, name, attributes, source.text.trim());
  }

  /** An element that holds the text exactly, or the value of the expression in it. */
  private text(source: Element, name: string, attributes: Element['attributes'], text: string): Element {
    const exact = element(source, name, { ...attributes, trim: 'false' }, text);
    if (this.isOutline || !hasExpression(text)) return exact;
    if (isOwnTemplate(text)) {
      this.faults.warn(
        source,
        `The #{…} in this text is kept as text, but Spring would evaluate it. If text is meant, write the whole value as #{'…'}.`,
      );
      return exact;
    }
    const value = expressionValue(text, source) ?? this.faults.add(source, whyUnsupported(text));
    return element(source, name, attributes, value ? [value] : []);
  }

  /** Spring keeps the space in a `<value>`. Stored files rely on our trimming where that space is only layout. */
  private contentOfValue(source: Element): string {
    if (!isLaidOut(source.text)) return source.text;
    this.faults.warn(
      source,
      'The line breaks around this text are removed, but Spring keeps them. Put the text directly between the tags, or use the attribute "value".',
    );
    return source.text.trim();
  }
}

function replacement(replacer: Replacer, method: string): (...args: unknown[]) => unknown {
  return function (this: unknown, ...args) {
    return replacer.reimplement(this, method, args);
  };
}
