import type { Kernel } from '@microcontainer/core';
import { describeError } from '../arguments';
import { assertMethod, json, readJson, Refusal, type Exchange, type Reply } from '../http/exchange';
import { managedObjects } from '../managed/managed-object';
import { concealerFor } from '../secrets';
import { Call, type Agent } from './operations';
import { checked, Fault, fromPath, type JolokiaRequest } from './requests';

const MOST_REQUESTS = 1000;

/** As the protocol has it, HTTP's status is that of the agent, and each response has the status of its own request. */
export async function answerJolokia(kernel: Kernel, exchange: Exchange): Promise<Reply> {
  assertMethod(exchange, 'GET', 'POST');
  const isGet = exchange.request.method !== 'POST';
  const body = isGet ? fromPath(pathOf(exchange)) : await readJson(exchange.request);
  if (typeof body !== 'object' || body === null)
    throw new Refusal(400, 'The body must be a request, or a list of them.');
  if (Array.isArray(body) && body.length > MOST_REQUESTS) {
    throw new Refusal(413, `A bulk request has at most ${MOST_REQUESTS} parts.`);
  }
  const parameters = Object.fromEntries(exchange.query);
  let agent: Agent | undefined;
  const responses: object[] = [];
  for (const given of [body].flat() as unknown[]) {
    agent ??= agentFor(kernel, isGet);
    const response = await respond(agent, given, parameters);
    responses.push(response);
    // An operation may have deployed or stopped beans.
    if (response.request?.type === 'exec') agent = undefined;
  }
  return json(Array.isArray(body) ? responses : responses[0]);
}

function pathOf({ path, query }: Exchange): string {
  try {
    return query.get('p') ?? decodeURIComponent(path.slice('/jolokia'.length));
  } catch {
    throw new Refusal(400, 'The path has a broken percent escape.');
  }
}

function agentFor(kernel: Kernel, isGet: boolean): Agent {
  const objects = managedObjects(kernel);
  const names = new Map<unknown, string>(Array.from(objects, ([name, { instance }]) => [instance, name]));
  return { objects, isGet, nameOf: (value) => names.get(value), conceal: concealerFor(kernel) };
}

async function respond(
  agent: Agent,
  given: unknown,
  parameters: object,
): Promise<{ request?: JolokiaRequest; timestamp: number }> {
  let request: JolokiaRequest | undefined;
  let outcome: object;
  try {
    request = checked(given);
    outcome = { value: await new Call(agent, request, { ...parameters, ...request.config }).answer(), status: 200 };
  } catch (error) {
    const { name, message } = describeError(error);
    const fault = error instanceof Fault ? error : new Fault(500, name, agent.conceal(message));
    outcome = { error_type: fault.type, error: `${fault.type} : ${fault.message}`, status: fault.status };
  }
  return { request, ...outcome, timestamp: Math.floor(Date.now() / 1000) };
}
