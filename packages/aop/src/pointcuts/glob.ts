/** A name in which `*` stands for any text. It never backtracks, so no pattern makes it slow. */
export class Glob {
  private readonly parts: readonly string[];

  constructor(readonly text: string) {
    this.parts = text.split(/\*+/);
  }

  get isExact(): boolean {
    return this.parts.length === 1;
  }

  matches(name: string): boolean {
    const { parts } = this;
    if (parts.length === 1) return name === this.text;
    const last = parts[parts.length - 1];
    if (!name.startsWith(parts[0]) || !name.endsWith(last)) return false;
    let at = parts[0].length;
    for (let index = 1; index < parts.length - 1; index++) {
      at = name.indexOf(parts[index], at);
      if (at < 0) return false;
      at += parts[index].length;
    }
    return at <= name.length - last.length;
  }

  /** Whether a name that it matches could be somewhere in `text`. */
  mayOccurIn(text: string): boolean {
    return this.parts.every((part) => text.includes(part));
  }
}
