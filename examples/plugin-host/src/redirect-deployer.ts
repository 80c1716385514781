import { Bean, value } from '@microcontainer/core';
import { Deployer, type DeploymentUnit } from '@microcontainer/deployers';
import type { Route } from './route';

const LINE = /^(\/[!-~]*)\s+->\s+([!-~]+)$/;

/** Makes a route of each line `/from -> /to` in a `*.redirects` file, be that alone or inside a plugin. */
@Bean()
export class RedirectDeployer extends Deployer {
  override readonly stage = 'Parse';
  override readonly suffixes = ['.redirects'];

  override deploy(unit: DeploymentUnit): void {
    for (const [at, text] of unit.root
      .readText()
      .split(/\r\n?|\n/)
      .entries()) {
      const line = text.trim();
      if (line === '' || line.startsWith('#')) continue;
      const [, from, location] = LINE.exec(line) ?? [];
      if (!from) throw new Error(`Line ${at + 1} is ${JSON.stringify(line)}. Write "/from -> /to", percent-encoded.`);
      const route: Route = { handle: () => ({ status: 302, headers: { location } }) };
      unit.addBeans(value(`GET ${from}`, route));
    }
  }
}
