// What an ES module imports and exports, and the edits that turn its source into the body of a plain function.

/** Stands for the keyword `import`, and is as long. It is `import()`, and has `meta`. */
export const IMPORTER = '$mc$im';
/** The parameter through which an ES module is linked. */
export const LINKER = '$mc$link';
/** The local name of a default export that has none. */
export const DEFAULT = '$mc$df';

/** A name in a requested module, or with none its namespace. */
export interface Imported {
  readonly specifier: string;
  readonly name: string | undefined;
}

export type Edit = readonly [start: number, end: number, text: string];

export function edited(source: string, edits: readonly Edit[]): string {
  let text = '';
  let at = 0;
  for (const [start, end, replacement] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    text += source.slice(at, start) + replacement;
    at = end;
  }
  return text + source.slice(at);
}

export function importKeywordAt(start: number): Edit {
  return [start, start + IMPORTER.length, IMPORTER];
}

/** `constructed` is the head of what follows `new`. `written` is the target of an assignment. */
export interface Use {
  readonly shorthand?: boolean;
  readonly constructed?: boolean;
  readonly written?: boolean;
}

/** Makes the use of an imported name a call of its getter. */
export function liveUseAt(start: number, name: string, { written, constructed, shorthand }: Use): Edit {
  const value = written ? `${LINKER}.constant` : constructed ? `(${name}())` : `${name}()`;
  return [start, start + name.length, shorthand ? `${name}:${value}` : value];
}

export class Outline {
  /** Each leaves the lines where they were. */
  readonly edits: Edit[] = [];
  /** The specifiers, in the order of evaluation. */
  readonly requests = new Set<string>();
  /** By local name. */
  readonly imports = new Map<string, Imported>();
  /** Each exported name, with the local name or the import that it stands for. */
  readonly exports = new Map<string, string | Imported>();
  readonly stars: string[] = [];
  /** The exported locals that are known to be one or the other. */
  readonly kinds = new Map<string, 'const' | 'function'>();
  isAsync = false;

  constructor(private readonly source: string) {
    if (source.startsWith('#!')) this.edits.push([0, 2, '//']);
  }

  /** Puts `text` in place of a stretch, whose lines and columns are kept. */
  blank(start: number, end: number, text = ';'): void {
    const stretch = this.source.slice(start, end);
    const blanks = /[\r\n]/.test(stretch) ? stretch.replace(/[^\r\n]/g, ' ') : ' '.repeat(stretch.length);
    this.edits.push([start, end, text + blanks.slice(Math.min(text.length, blanks.search(/[\r\n]|$/)))]);
  }

  /** For `export default function` with no name, where the name would be at `at`. */
  defaultFunction(at: number): void {
    this.edits.push([at, at, ` ${DEFAULT}`]);
    this.exports.set('default', DEFAULT);
    this.kinds.set(DEFAULT, 'function');
  }

  /** For `export default` before an expression, or before a class that has no name and ends at `classEnd`. */
  defaultValue(start: number, keywordsEnd: number, classEnd?: number): void {
    // As the value of that property, the class is called "default" from the start.
    this.blank(start, keywordsEnd, `;const ${DEFAULT}=${classEnd === undefined ? '' : '{default:'}`);
    if (classEnd !== undefined) this.edits.push([classEnd, classEnd, '}.default;']);
    this.exports.set('default', DEFAULT);
    this.kinds.set(DEFAULT, 'const');
  }
}
