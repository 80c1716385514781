import type * as Yaml from 'yaml';
import { numberAt, type Data, type Field, type Scalar } from './data';
import { quote, reasonOf, refusal, type Location } from './faults';
import { tooDeep, type Usage } from './limits';
import { locator } from './locator';

/** A value with what repeating it would cost. */
interface Sized {
  readonly data: Data;
  readonly size: number;
  readonly height: number;
}

/** Reads one YAML document, with anchors, aliases and `<<`. */
export function yamlTree(text: string, file: string, usage: Usage): Data {
  const { limits } = usage;
  // It takes longer to load than the rest of this package, so only those who write YAML wait for it.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const yaml = require('yaml') as typeof Yaml;
  const locate = locator(text, file);

  function* tokens(): Generator<Yaml.CST.Token> {
    const parser = new yaml.Parser();
    for (const lexeme of new yaml.Lexer().lex(text)) {
      usage.addValues(costOf(lexeme), locate(parser.offset));
      yield* parser.next(lexeme);
      // The stack also has the document and the scalar that is being read.
      if (parser.stack.length > limits.depth + 2) throw refusal(locate(parser.offset), tooDeep(limits.depth));
    }
    yield* parser.end();
  }
  // The library's check for repeated keys takes quadratic time.
  const composer = new yaml.Composer({ uniqueKeys: false, schema: 'core', merge: false, resolveKnownTags: false });
  const documents = [...composer.compose(tokens(), true, text.length)];
  const [problem] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings.filter(isAboutTag)]);
  if (problem) {
    const hint = adviceOn(text.slice(...problem.pos));
    throw refusal(locate(problem.pos[0]), `This is not well-formed YAML: ${reasonOf(problem)}${hint}`);
  }
  const [first = documents[0], second] = documents.filter(
    ({ contents }) => !yaml.isScalar(contents) || contents.value !== null,
  );
  if (second)
    throw refusal(
      locate(second.range[0]),
      'A descriptor is one YAML document. Move each other document to its own file, and list the files in `imports`.',
    );

  const anchors = new Map<string, Sized | undefined>();
  let repeated = 0;

  function repeat({ source }: Yaml.Alias, location: Location, depth: number): Sized {
    const target = anchors.get(source);
    if (!target)
      throw refusal(
        location,
        `No value that ends before here has the anchor ${quote(source)}. Define the anchor above its alias, and do not use an alias inside its own anchor.`,
      );
    if (depth + target.height > limits.depth) throw refusal(location, tooDeep(limits.depth));
    usage.addValues(target.size, location);
    if ((repeated += target.size) <= limits.aliases) return target;
    throw refusal(location, `Aliases repeat more than ${limits.aliases} values. Use fewer, or raise limits.aliases.`);
  }

  function read(node: Yaml.ParsedNode | null, otherwise: Location, depth: number): Sized {
    const location = node ? locate(node.range[0]) : otherwise;
    if (!node) return { data: { kind: 'null', text: '', location }, size: 1, height: 0 };
    if (yaml.isAlias(node)) return repeat(node, location, depth);
    if (depth >= limits.depth && !yaml.isScalar(node)) throw refusal(location, tooDeep(limits.depth));
    if (node.anchor) anchors.set(node.anchor, undefined);
    let [size, height] = [1, 0];
    const inner = (child: Yaml.ParsedNode | null): Data => {
      const sized = read(child, location, depth + 1);
      size += sized.size;
      height = Math.max(height, sized.height + 1);
      return sized.data;
    };
    let data: Data;
    if (yaml.isScalar(node)) data = scalarOf(node, location);
    else if (yaml.isSeq(node)) data = { kind: 'list', items: node.items.map(inner), location };
    else
      data = {
        kind: 'map',
        fields: merged(node.items.map(({ key, value }) => fieldOf(inner(key), inner(value)))),
        location,
      };
    const sized = { data, size, height };
    if (node.anchor) anchors.set(node.anchor, sized);
    return sized;
  }
  return read(first.contents, locate(0), 0).data;
}

/**
 * What a token costs, in the units of `limits.values`. The library keeps each token until the end, also comments and line
 * ends. It builds a scalar line by line, and a double-quoted one character by character.
 */
function costOf(lexeme: string): number {
  let lines = 0;
  for (let at = lexeme.indexOf('\n', 1); at >= 0; at = lexeme.indexOf('\n', at + 1)) lines++;
  return 1 / 2 + lines / 4 + (lexeme.startsWith('"') ? lexeme.length / 20 : 0);
}

function adviceOn(faulty: string): string {
  if (faulty.includes('\u00a0')) return ' Replace the no-break space with a plain one.';
  return /^![^!]/.test(faulty) ? ' Put text that begins with "!" in quotes.' : '';
}

function isAboutTag({ code }: Yaml.YAMLWarning): boolean {
  return code === 'TAG_RESOLVE_FAILED';
}

function scalarOf({ value, source }: Yaml.Scalar.Parsed, location: Location): Scalar {
  if (typeof value === 'number') return numberAt(source, location);
  if (typeof value === 'boolean') return { kind: 'boolean', text: source, location };
  return { kind: value === null ? 'null' : 'string', text: source, location };
}

function fieldOf(key: Data, value: Data): Field {
  if ('text' in key) return { key: key.text, value, location: key.location };
  throw refusal(key.location, 'A key must be text. Put it in quotes.');
}

/** The fields with those of each `<<` in its place. A map's own win, and then those that are merged first. */
function merged(fields: Field[]): Field[] {
  if (!fields.some(({ key }) => key === '<<')) return fields;
  const taken = new Set(fields.map(({ key }) => key));
  return fields.flatMap((field) => {
    if (field.key !== '<<') return [field];
    return (field.value.kind === 'list' ? field.value.items : [field.value]).flatMap((source) => {
      if (source.kind !== 'map') throw refusal(field.location, 'The value of `<<` must be a map, or a list of maps.');
      return source.fields.filter(({ key }) => !taken.has(key) && taken.add(key));
    });
  });
}
