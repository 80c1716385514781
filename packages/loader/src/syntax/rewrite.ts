// Turns source that has `import` and `export` into a plain function. Each line stays where it was.
import type { Program } from 'acorn';
import { compile } from './compile';
import { mask } from './mask';
import { DEFAULT, edited, IMPORTER, LINKER, type Edit, type Outline } from './outline';
import { parsed, parseModule, parseScript, parseUses } from './parse';
import { placesOf, skimModule, skimScript } from './skim';
import { shadowsOf } from './skim-scopes';
import { assignments, hollowing, skimUses } from './skim-uses';

/**
 * Makes an ES module's generator. Its first step hoists the functions and calls `linker.link(getters, bind)`, with a getter
 * for each of `locals`. `bind` takes a getter for each live import. The next step takes the values of the other imports,
 * unless the module awaits, and then all are live. The last step runs the module.
 */
export type Instantiate = (linker: object, importer: unknown) => Generator | AsyncGenerator;

const GENERATOR = 'function*(){';

/** Where `await` would also be valid as a plain name. */
const DOUBTFUL_AWAIT = /await(?<!\bfor\s+await)(?=[ \t]*[\r\n(["+-])/g;

/**
 * The source of an ES module. It is skimmed where that gives code that compiles, and parsed otherwise. An import whose
 * value will not change is a plain constant, so that few files need their uses of names rewritten.
 */
export class ModuleSource {
  readonly outline: Outline;
  /** The local names that it exports, each once. */
  readonly locals: readonly string[];
  private masked: string | undefined;
  private program: Program | undefined;
  private assigned: Map<string, number[]> | undefined | null = null;
  private readonly changing = new Map<string, boolean>();
  /** As it is with no live import. */
  private plain: Instantiate | undefined;
  private latest: Instantiate | undefined;

  constructor(
    private source: string,
    private readonly filename: string,
  ) {
    const masked = (this.masked = mask(source));
    const skimmed = masked === undefined ? undefined : skimModule(source, masked);
    const doubtful = skimmed ? placesOf(DOUBTFUL_AWAIT, masked!).map((at): Edit => [at, at + 5, 'await void']) : [];
    // A top-level `await` does not compile as it is skimmed, once it cannot be taken for a name.
    if (skimmed && (doubtful.length === 0 || this.attempt(skimmed, [], doubtful))) this.plain = this.attempt(skimmed);
    this.outline = this.plain ? skimmed! : parseModule(source, this.parsed());
    this.locals = localsOf(this.outline);
  }

  /** Whether a local may get another value after the one that its declaration gives. */
  mayChange(local: string): boolean {
    if (local === DEFAULT || this.outline.kinds.get(local) === 'const') return false;
    if (this.assigned === null) {
      const masked = this.maskedBody();
      this.assigned = masked === undefined ? undefined : assignments(masked);
    }
    const places = this.assigned?.get(local);
    if (!places) return this.assigned === undefined;
    if (!this.changing.has(local)) this.changing.set(local, !places.every(shadowsOf(this.maskedBody()!, local)));
    return this.changing.get(local)!;
  }

  /** @param live - The imports that are read through their getters at each use. */
  compile(live: readonly string[]): Instantiate {
    const { outline, masked } = this;
    if (live.length === 0) return this.plain ?? this.build(outline, live, []);
    const maySkim = masked !== undefined && !this.program && !live.some((name) => this.mayChange(name));
    const skimmed = maySkim ? this.attempt(outline, live, skimUses(masked, live, outline.edits)) : undefined;
    return skimmed ?? this.build(outline, live, parseUses(this.parsedAround(live), live));
  }

  /** Drops all that only compiling needs. */
  release(): void {
    this.source = '';
    this.masked = this.program = this.plain = undefined;
    this.assigned = null;
    this.outline.edits.length = 0;
  }

  /** Once the source is released, the engine's copy serves, from inside the generator that it was put in. */
  private maskedBody(): string | undefined {
    if (this.source !== '') return this.masked;
    const compiled = String(this.latest);
    return mask(compiled.slice(compiled.indexOf(GENERATOR) + GENERATOR.length));
  }

  private parsed(): Program {
    return (this.program ??= parsed(this.source, this.filename, 'module'));
  }

  /** A tree that has at least each use and each declaration of `names`. */
  private parsedAround(names: readonly string[]): Program {
    if (this.program || this.masked === undefined) return this.parsed();
    try {
      return parsed(edited(this.source, hollowing(this.masked, names)), this.filename, 'module');
    } catch {
      // An exported `var` may have been declared in a block that is now empty.
      return this.parsed();
    }
  }

  private attempt(outline: Outline, live: readonly string[] = [], edits: Edit[] = []): Instantiate | undefined {
    try {
      return this.build(outline, live, edits);
    } catch {
      return undefined;
    }
  }

  private build(outline: Outline, live: readonly string[], edits: readonly Edit[]): Instantiate {
    const fixed = [...outline.imports.keys()].filter((name) => !live.includes(name));
    const getters = localsOf(outline).map((name) =>
      name === DEFAULT ? `()=>${LINKER}.named(${name})` : `()=>${name}`,
    );
    const head = [
      `'use strict';${live.length > 0 ? `var ${live.join()};` : ''}`,
      `return(${outline.isAsync ? 'async ' : ''}${GENERATOR}`,
      `${LINKER}.link([${getters.join()}],${live.length > 0 ? `${LINKER}=>{[${live.join()}]=${LINKER}}` : ''});`,
      outline.isAsync ? '' : `const{${fixed.map((name, at) => `${at}:${name}`).join()}}=yield;`,
    ];
    const body = `${edited(this.source, [...outline.edits, ...edits])}\n})()`;
    return (this.latest = compile(body, [LINKER, IMPORTER], this.filename, `${head.join('')}yield;`) as Instantiate);
  }
}

function localsOf({ exports, imports }: Outline): string[] {
  return [...new Set(exports.values())].filter(
    (local): local is string => typeof local === 'string' && !imports.has(local),
  );
}

/** CommonJS with each `import()` made a call of `IMPORTER`. */
export function rewriteScript(source: string, filename: string): string {
  if (!/import\s*(?:\(|\/[*/])/.test(source)) return source;
  const masked = mask(source);
  const skimmed = masked === undefined ? undefined : skimScript(masked);
  return edited(source, skimmed ?? parseScript(parsed(source, filename, 'commonjs')));
}
