import { createHash } from 'node:crypto';
import { IncompleteDeploymentError, type Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { describeError, isRecord, isText } from '../arguments';
import { deployedFiles } from '../deployed-files';
import { assertMethod, json, readJson, Refusal, type Exchange, type Reply } from '../http/exchange';
import { concealerFor } from '../secrets';
import { PAGE } from './page.generated';
import { commandsFor, snapshotOf } from './snapshot';

const POLICY = [
  "default-src 'none'",
  `script-src ${PAGE.scriptHash}`,
  `style-src ${PAGE.styleHash}`,
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** The same text for each kernel, so it needs no token. */
export function answerPage(exchange: Exchange): Reply {
  assertMethod(exchange, 'GET');
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY };
  return { status: 200, body: PAGE.html, headers };
}

/** The page asks again and again. An open stream would keep the user's server from closing. */
export function answerState(kernel: Kernel, exchange: Exchange): Reply {
  assertMethod(exchange, 'GET');
  const reply = json(snapshotOf(kernel));
  const etag = `"${createHash('sha256').update(reply.body).digest('base64url')}"`;
  if (exchange.request.headers['if-none-match'] === etag) return { status: 304, body: '', headers: { etag } };
  return { ...reply, headers: { ...reply.headers, etag } };
}

/** The bean that is stopped may be the server that is answering, and that waits for this request. */
const PATIENCE_MS = 2000;

export async function answerCommand(kernel: Kernel, exchange: Exchange): Promise<Reply> {
  assertMethod(exchange, 'POST');
  const body = await readJson(exchange.request);
  const { bean: label, command: given } = isRecord(body) ? body : ({} as Record<string, unknown>);
  if (!isText(label) || !isText(given)) throw new Refusal(400, 'Send a "bean" and a "command".');
  const bean = kernel.contexts().findLast((context) => context.label === label);
  if (!bean) throw new Refusal(404, 'There is no such bean.');
  const command = commandsFor(bean, inspect(kernel), deployedFiles(kernel)).find((possible) => possible === given);
  if (!command) throw new Refusal(409, `${label} is in ${bean.state}, so that command does not apply to it.`);

  const { name } = bean;
  const work =
    command === 'retry' ? kernel.retry(name) : kernel.change(name, command === 'stop' ? 'Create' : 'Installed');
  return new Promise((resolve, reject) => {
    let isAnswered = false;
    const timer = setTimeout(() => ((isAnswered = true), resolve(json({ done: false }, 202))), PATIENCE_MS);
    const failed = (error: unknown): void => {
      // A bean that stops short is in the kernel's report. Any other late failure has no one else to go to.
      if (isAnswered && !(error instanceof IncompleteDeploymentError)) console.warn(error);
      reject(new Refusal(409, concealerFor(kernel)(describeError(error).message)));
    };
    void work.then(() => resolve(json({ done: true })), failed).finally(() => clearTimeout(timer));
  });
}
