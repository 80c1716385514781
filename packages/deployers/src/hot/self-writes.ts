import { lstatSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { isCode, roleOf } from '../structure/files';

/** Logs, databases and their journals. */
const DATA = /\.(log|out|ndjson|jsonl|pid|db|sqlite3?)(-wal|-shm|-journal|\.\d+)?$/i;
const PROGRAM = /(^|\/)(package\.json|META-INF\/.*)$|\.(node|wasm|zip|[jwes]ar|tar|tgz|gz)$/i;
/** After this many changes in a row that the plugin itself seems to have made, such changes cause no redeploy. */
const REPEATS_TO_IGNORE = 3;
/** After this many redeploys in a row for one file, the file is reported, although it is still followed. */
const REPEATS_TO_WARN = 6;
/** A file that changes without a pause for this long, and for 15 quiet times, no longer holds up its deployment. */
const BUSY_MS = 2000;
/** A file that grows by more than this in that time is being copied in. */
const COPYING_BYTES = 1 << 17;

const isProgram = (path: string): boolean => path === '' || isCode(path) || PROGRAM.test(path) || !!roleOf(path);

/** Recognises the files that a plugin itself keeps changing. Code and descriptors are only reported, and never ignored. */
export class SelfWrites {
  /** They are no longer copied or followed. */
  readonly ignored = new Set<string>();
  /** When the last version began to load, and when it was up or refused. */
  private start = { from: 0, to: 0 };
  /** The file that caused the last redeploy, if it changed again before that version was up. */
  private changedAtStart: string | undefined;
  private ownRepeats = 0;
  private repeats = { path: '', count: 0 };
  /** The files that have changed since the entry was last quiet. */
  private readonly busy = new Map<string, { readonly since: number; size?: number }>();
  private readonly reported = new Set<boolean>();

  constructor(
    private readonly root: string,
    private readonly quietMs: number,
    private readonly onFound: (path: string, isIgnored: boolean) => void,
  ) {}

  /** Notes that a version begins to load, and returns the function that notes the end of its start. Only its first call counts. */
  starting(): () => void {
    const start = (this.start = { from: Date.now(), to: Infinity });
    const { path } = this.repeats;
    const changeTime = (): number | undefined => (path ? this.statsOf(path)?.ctimeMs : undefined);
    const before = changeTime();
    return () => {
      if (start.to !== Infinity) return;
      start.to = Date.now();
      this.changedAtStart = changeTime() === before ? undefined : path;
    };
  }

  /** Notes one change of a file, while the entry is not quiet. */
  changing(path: string): void {
    if (isProgram(path)) return;
    const now = performance.now();
    const first = this.busy.get(path);
    if (!first) return void this.busy.set(path, { since: now });
    const share = (now - first.since) / Math.max(BUSY_MS, 15 * this.quietMs);
    if (share < 0.25 || (share < 1 && first.size !== undefined)) return;
    const size = this.statsOf(path)?.size;
    if (first.size === undefined) return void (first.size = size);
    this.busy.delete(path);
    if (size === undefined || (!DATA.test(path) && size - first.size > COPYING_BYTES)) return;
    this.ignored.add(path);
    this.report(path, true);
  }

  /**
   * Whether the changes that the entry became quiet with need no redeploy.
   * @param times - When each file was last written. A deleted file has none.
   */
  areOwn(paths: readonly string[], times: ReadonlyMap<string, number>): boolean {
    this.busy.clear();
    if (paths.length === 0) return false;
    const written = paths.filter((path) => times.has(path));
    const [path] = written;
    const isData = written.length > 0 && !paths.some(isProgram);
    // The clock of a file system is coarser than ours, and so a little behind it.
    const isAtStart = (time: number): boolean => time >= this.start.from - 10 && time <= this.start.to;
    const seemsOwn = isData && written.every((each) => DATA.test(each) || isAtStart(times.get(each)!));
    if (seemsOwn) this.ownRepeats++;
    else if (this.ownRepeats < REPEATS_TO_IGNORE) this.ownRepeats = 0;
    if (seemsOwn && this.ownRepeats >= REPEATS_TO_IGNORE) {
      for (const each of written) if (DATA.test(each)) this.ignored.add(each);
      this.report(path, true);
      return true;
    }
    const mayBeOwn = isData || (path !== undefined && path === this.changedAtStart);
    this.repeats = { path, count: mayBeOwn ? 1 + (this.repeats.path === path ? this.repeats.count : 0) : 0 };
    if (this.repeats.count === REPEATS_TO_WARN) this.report(path, false);
    return false;
  }

  private statsOf(path: string): Stats | undefined {
    try {
      const stats = lstatSync(join(this.root, path));
      return stats.isFile() ? stats : undefined;
    } catch {
      return undefined;
    }
  }

  private report(path: string, isIgnored: boolean): void {
    // A file that is ignored from now on is named. A plugin may also write a file with a new name at each start.
    if (this.reported.has(isIgnored) && !this.ignored.has(path)) return;
    this.reported.add(isIgnored);
    this.onFound(path, isIgnored);
  }
}
