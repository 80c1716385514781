/** Counts the calls that a bean must finish before it steps down. */
export class CallCount {
  count = 0;
  private idle: (() => void)[] | undefined = undefined;

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0 && this.idle) for (const resolve of this.idle.splice(0)) resolve();
  }

  /** Only for a count above zero. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => (this.idle ??= []).push(resolve));
  }
}
