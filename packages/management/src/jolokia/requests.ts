// Jolokia requests, from the path of a GET or the body of a POST.
import { isRecord, isText, isTextList, type Shape } from '../arguments';

/** A request that fails. Clients go by `type`, so it is the name of the exception that a Java agent would give. */
export class Fault extends Error {
  constructor(
    readonly status: number,
    readonly type: string,
    message: string,
  ) {
    super(message);
  }
}

export const illegal = (message: string): Fault => new Fault(400, 'java.lang.IllegalArgumentException', message);
export const noAttribute = (message: string): Fault =>
  new Fault(404, 'javax.management.AttributeNotFoundException', message);

export interface JolokiaRequest {
  readonly type: string;
  readonly mbean?: string;
  readonly attribute?: string | readonly string[];
  readonly operation?: string;
  readonly arguments?: readonly unknown[];
  readonly value?: unknown;
  readonly path?: string;
  readonly config?: Readonly<Record<string, unknown>>;
}

/** `!` takes the next character as it is. Empty steps at either end do not count. */
export function splitPath(path: string): string[] {
  const steps = [''];
  for (const [, escaped, plain] of path.matchAll(/!(.)|(.)/gs)) {
    if (plain === '/') steps.push('');
    else steps[steps.length - 1] += escaped ?? plain;
  }
  return steps.slice(Math.max(0, steps.findIndex(Boolean)), steps.findLastIndex(Boolean) + 1);
}

function joinPath(steps: readonly string[]): string | undefined {
  return steps.map((step) => step.replace(/[!/]/g, '!$&')).join('/') || undefined;
}

const untagged = (text: string): string | null => (text === '[null]' ? null : text === '""' ? '' : text);

/** What the same request would be as a POST. */
export function fromPath(path: string): unknown {
  const [type = 'version', ...steps] = splitPath(path);
  const [mbean, member, ...rest] = steps as (string | undefined)[] as [string?, string?, ...string[]];
  switch (type.toLowerCase()) {
    case 'read': {
      // Clients ask for all attributes with a star.
      const attribute = member === '*' ? undefined : member?.includes(',') ? member.split(',') : member;
      return { type, mbean, attribute, path: joinPath(rest) };
    }
    case 'write':
      return { type, mbean, attribute: member, value: rest.map(untagged)[0], path: joinPath(rest.slice(1)) };
    case 'exec':
      return { type, mbean, operation: member, arguments: rest.map(untagged) };
    case 'list':
      return { type, path: joinPath(steps) };
    default:
      return { type, mbean };
  }
}

const FIELDS: Shape = {
  mbean: ['text', isText],
  attribute: ['a string or a list of strings', (value) => isText(value) || isTextList(value)],
  operation: ['text', isText],
  arguments: ['a list', Array.isArray],
  path: ['text', isText],
  config: [
    'an object of plain values',
    (value) => isRecord(value) && Object.values(value).every((part) => Object(part) !== part),
  ],
};

export function checked(given: unknown): JolokiaRequest {
  if (!isRecord(given) || !isText(given.type)) throw illegal('A request is an object with a "type".');
  if (given.target) throw illegal('This agent has no proxy mode. Remove "target" from the request.');
  const request: Record<string, unknown> = { type: given.type.toLowerCase(), value: given.value };
  for (const [field, [expected, fits]] of Object.entries(FIELDS)) {
    request[field] = given[field] ?? undefined;
    if (request[field] !== undefined && !fits(request[field])) throw illegal(`"${field}" must be ${expected}.`);
  }
  return request as unknown as JolokiaRequest;
}
