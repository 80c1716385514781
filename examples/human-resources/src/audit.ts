import { randomUUID } from 'node:crypto';
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { After, Aspect, construction, methods, Throwing, type Invocation } from '@microcontainer/aop';
import { setting, Start } from '@microcontainer/core';
import { HRManager } from './hr-manager';

const managers = methods(HRManager).or(construction(HRManager));

/** On one line, whatever the value holds. */
const shown = (value: unknown): string => inspect(value, { breakLength: Infinity, compact: true });

/** Logs each call of a manager, with its arguments and its result. Each manager has its own Audit, and so its own file. */
@Aspect({ per: 'instance', inject: [setting('audit.directory', String)] })
export class Audit {
  #file: string | undefined;

  constructor(private readonly directory: string) {}

  @Start() start(): void {
    mkdirSync(this.directory, { recursive: true });
  }

  @After(managers) returned(call: Invocation, result: unknown): void {
    this.#write(call, call.kind === 'constructor' || result === undefined ? '' : ` returned ${shown(result)}`);
  }

  @Throwing(managers) threw(call: Invocation, error: unknown): void {
    this.#write(call, ` threw ${shown(String(error))}`);
  }

  #write({ member, args }: Invocation, outcome: string): void {
    const now = new Date().toISOString().replaceAll(':', '');
    this.#file ??= join(this.directory, `audit-${now}-${randomUUID().slice(0, 8)}.log`);
    appendFileSync(this.#file, `${String(member)}(${args.map(shown).join(', ')})${outcome}\n`);
  }
}
