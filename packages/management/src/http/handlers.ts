import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { assertOptions, badArgument, describeError, isText, isTextList, type Shape } from '../arguments';
import { answerCommand, answerPage, answerState } from '../console/endpoints';
import { health } from '../health';
import { answerJolokia } from '../jolokia/endpoint';
import { Metrics } from '../metrics';
import { concealerFor } from '../secrets';
import { assertMethod, json, Refusal, send, type Exchange, type Reply } from './exchange';
import { assertOwnSite, assertToken, hostnameOf } from './guards';

/** A listener for `http.createServer`, and a middleware. A path that is not its own goes to `next`, or else gets 404. */
export type Handler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

/** The options of `healthHandler`. */
export interface HealthOptions {
  /** The path that it is mounted under, such as `/admin`, unless the server takes that off, as Express does. */
  base?: string;
}

/** The options of `managementHandler`. */
export interface ManagementOptions extends HealthOptions {
  /** What callers must send as `Authorization: Bearer <token>`, or as the password of Basic authentication. */
  token: string;
  /** Names that `Host` and `Origin` may have, in addition to loopback and the address that the request came to. */
  hosts?: readonly string[];
  /** A prom-client registry of your own, which `/metrics` then serves too. */
  registry?: { metrics(): Promise<string> };
}

const HEALTH: Shape = { base: ['a path, such as "/admin"', (base) => isText(base) && /^(\/[^?#]*)?$/.test(base)] };
export const MANAGEMENT: Shape = {
  ...HEALTH,
  token: ['printable ASCII with no spaces, and not empty', (token) => isText(token) && /^[!-~]+$/.test(token)],
  hosts: ['a list of host names, with no scheme', (hosts) => isTextList(hosts) && hosts.every(hostnameOf)],
  registry: [
    'a prom-client Registry',
    (registry) => typeof (registry as { metrics?: unknown })?.metrics === 'function',
  ],
};

const JOLOKIA = /^\/jolokia(\/|$)/;

type Route = (exchange: Exchange) => Reply | Promise<Reply>;

/** Answers `/health/live` and `/health/ready`, to anyone. They name no bean. */
export function healthHandler(kernel: Kernel, options: HealthOptions = {}): Handler {
  inspect(kernel);
  assertOptions(options, HEALTH, 'healthHandler()');
  return handlerOf(kernel, options, (path) => healthRoute(kernel, path));
}

/** Answers for health, `/metrics`, `/jolokia` and the console. */
export function managementHandler(kernel: Kernel, options: ManagementOptions): Handler {
  inspect(kernel);
  assertOptions(options, MANAGEMENT, 'managementHandler()');
  const { token } = options;
  if (token === undefined)
    throw badArgument('managementHandler() needs a `token`. For health alone, use healthHandler().');
  const hosts = (options.hosts ?? []).map((host) => hostnameOf(host)!);
  const metrics = new Metrics(kernel, options.registry);

  const closedRoute = (path: string): Route | undefined => {
    if (path === '/metrics') return (exchange) => metrics.answer(exchange);
    if (path === '/console/state') return (exchange) => answerState(kernel, exchange);
    if (path === '/console/command') return (exchange) => answerCommand(kernel, exchange);
    if (JOLOKIA.test(path)) return (exchange) => answerJolokia(kernel, exchange);
    return undefined;
  };
  return handlerOf(kernel, options, (path) => {
    const route = path === '/' ? answerPage : closedRoute(path);
    // A probe comes by a service's name or with no Host at all, and health names no bean.
    if (!route) return healthRoute(kernel, path);
    return (exchange) => {
      assertOwnSite(exchange.request, hosts);
      if (route !== answerPage) assertToken(exchange.request, token, JOLOKIA.test(path));
      return route(exchange);
    };
  });
}

function healthRoute(kernel: Kernel, path: string): Route | undefined {
  const probe = /^\/health\/(live|ready)\/?$/.exec(path)?.[1] as 'live' | 'ready' | undefined;
  if (!probe) return undefined;
  return (exchange) => {
    assertMethod(exchange, 'GET');
    const state = health(kernel);
    return json({ status: state.status }, state[probe] ? 200 : 503);
  };
}

const notFound: Route = () => {
  throw new Refusal(404, 'There is nothing at this path.');
};

function handlerOf(kernel: Kernel, options: HealthOptions, routeFor: (path: string) => Route | undefined): Handler {
  const base = (options.base ?? '').replace(/\/+$/, '');
  const failure = (error: unknown): Reply => {
    if (error instanceof Refusal)
      return json({ status: error.status, error: error.message }, error.status, error.headers);
    return json({ status: 500, error: concealerFor(kernel)(describeError(error).message) }, 500);
  };
  return (request, response, next) => {
    // `URL` would resolve dots and backslashes, which may be part of a Jolokia name.
    const [, whole, query] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '')!;
    const path = whole.slice(base.length) || '/';
    const route = whole.startsWith(base) ? routeFor(path) : undefined;
    if (!route && next) return next();
    void new Promise<Reply>((resolve) =>
      resolve((route ?? notFound)({ request, path, query: new URLSearchParams(query) })),
    )
      .catch(failure)
      .then((reply) => send(request, response, reply));
  };
}
