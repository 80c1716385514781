// Bundlers cannot follow the UMD build of jsonc-parser, so `imports` in package.json gives them its ES build.
import { printParseErrorCode, visit } from '#jsonc-parser';
import { numberAt, type Data, type Field, type List, type Mapping } from './data';
import { refusal } from './faults';
import { tooDeep, type Usage } from './limits';
import { locator } from './locator';

/** Reads JSON, with comments and trailing commas. */
export function jsonTree(text: string, file: string, usage: Usage): Data {
  const { depth } = usage.limits;
  const locate = locator(text, file);
  const open: (List | Mapping)[] = [];
  let root: Data = { kind: 'null', text: '', location: locate(0) };
  let field: Omit<Field, 'value'>;

  const add = (value: Data): void => {
    const parent = open.at(-1);
    usage.addValues(parent?.kind === 'map' ? 2 : 1, value.location);
    if (!parent) root = value;
    else if (parent.kind === 'list') parent.items.push(value);
    else parent.fields.push({ key: field.key, value, location: field.location });
  };
  const begin = (value: List | Mapping): void => {
    if (open.length >= depth) throw refusal(value.location, tooDeep(depth));
    add(value);
    open.push(value);
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin({ kind: 'map', fields: [], location: locate(offset) }),
      onArrayBegin: (offset) => begin({ kind: 'list', items: [], location: locate(offset) }),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty: (key, offset) => void (field = { key, location: locate(offset) }),
      onLiteralValue(value: unknown, offset, length) {
        const location = locate(offset);
        if (typeof value === 'number') add(numberAt(text.slice(offset, offset + length), location));
        else if (typeof value === 'string') add({ kind: 'string', text: value, location });
        else add({ kind: value === null ? 'null' : 'boolean', text: String(value === true), location });
      },
      onError(code, offset) {
        const reason = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
        throw refusal(locate(offset), `This is not well-formed JSON: ${reason.toLowerCase()}.`);
      },
    },
    { allowTrailingComma: true },
  );
  return root;
}
