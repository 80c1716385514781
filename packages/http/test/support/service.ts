import { once } from 'node:events';
import { request } from 'node:http';
import { bean, Kernel, provider, scopeValue, token } from '@microcontainer/core';

export const User = token('User');
export const cleanups = [];
afterEach(async () => {
  jest.useRealTimers();
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** A promise that the test settles, and one that tells that it is being waited for. */
export function gate() {
  let open, arrive;
  const opened = new Promise((resolve) => (open = resolve));
  const reached = new Promise((resolve) => (arrive = resolve));
  return { open, reached, pass: () => (arrive(), opened) };
}

/** Longer than a scope waits for a handler that seems to have finished. It gives a wrong close the time to happen. */
export const pause = () => new Promise((resolve) => setTimeout(resolve, 120));

/** A kernel with one request bean. `note` writes to the log through that bean, and so needs the scope. */
export async function service(stop = () => {}) {
  const log = [];
  const problems = [];
  const closing = gate();
  class Session {
    constructor(readonly user) {}
    end() {
      log.push(`${this.user}: closed`);
      closing.open();
      stop();
    }
  }
  class Notes {
    constructor(readonly session) {}
  }
  const kernel = new Kernel({ timeouts: { stop: 200 } });
  kernel.on('problem', (error) => problems.push(error));
  cleanups.push(() => kernel.shutdown());
  await kernel.deploy([
    scopeValue(User),
    bean(Session, { scope: 'request', inject: [User], stop: 'end' }),
    bean(Notes, { inject: [provider(Session)] }),
  ]);
  const { session } = kernel.get(Notes);
  const note = (text) => {
    try {
      log.push(`${session.get().user}: ${text}`);
    } catch (error) {
      log.push(`${error.code}: ${text}`);
    }
    return text;
  };
  return { kernel, log, problems, note, user: () => session.get().user, closed: closing.pass() };
}

/** Listens on loopback. `left` resolves when the server has seen a connection close. */
export async function listen(server) {
  const leaving = gate();
  server.on('connection', (socket) => socket.on('close', () => setImmediate(leaving.open)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanups.push(() => new Promise((resolve) => server.close(resolve).closeAllConnections()));
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}/`;
  const start = (method = 'GET', headers = {}) =>
    request(url, { method, agent: false, headers: { 'x-user': 'ann', ...headers } }).on('error', () => {});
  return {
    port,
    start,
    left: leaving.pass(),
    ask: (init = {}) => fetch(url, { ...init, headers: { 'x-user': 'ann', ...init.headers } }),
    /** Sends a request, and drops the connection once `moment` has come. */
    async leave(moment, sent = start().end()) {
      await (moment === 'response' ? once(sent, 'response') : moment);
      sent.destroy();
      await leaving.pass();
    },
  };
}
