import { request } from 'node:http';
import { Kernel } from '@microcontainer/core';
import { loadDescriptorSource } from '@microcontainer/descriptors/spi';
import { serveManagement } from '@microcontainer/management';

export const cleanups = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

export function newKernel(options?) {
  const kernel = new Kernel(options);
  const problems = [];
  kernel.on('problem', (error) => problems.push(error));
  cleanups.push(() => kernel.shutdown());
  return Object.assign(kernel, { problems });
}

/** Unlike `fetch`, it sends the path and each header as it is given. */
export function send(url, path, { method = 'GET', headers = {}, body = undefined } = {}) {
  const { hostname, port } = new URL(url);
  return new Promise((resolve, reject) => {
    request({ hostname, port, path, method, headers, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = /json/.test(response.headers['content-type']) && text ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json });
    })
      .on('error', reject)
      .end(body);
  });
}

/** A kernel with a management server on loopback. */
export async function served(beans = [], kernelOptions = {}, options = {}) {
  const kernel = newKernel(kernelOptions);
  const server = await serveManagement(kernel, options);
  cleanups.push(server.close);
  const deployment = await kernel.install(beans, { name: 'app' });
  const authorization = `Bearer ${server.token}`;
  const ask = (path, init = {}) => send(server.url, path, { ...init, headers: { authorization, ...init.headers } });
  const post = (path, body) => ask(path, { method: 'POST', body: JSON.stringify(body) });
  const jolokia = async (body) => (await post('/jolokia', body)).json;
  return { kernel, server, deployment, authorization, ask, post, jolokia };
}

export function load(content, classes = {}, file = 'test-beans.xml') {
  return loadDescriptorSource({ file, content }, { classes });
}

/** A promise that the test settles, and one that tells that it is being waited for. */
export function gate() {
  let open, arrive;
  const opened = new Promise((resolve) => (open = resolve));
  const reached = new Promise((resolve) => (arrive = resolve));
  return { open, reached, pass: () => (arrive(), opened) };
}
