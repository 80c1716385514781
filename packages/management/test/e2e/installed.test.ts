import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { installedProject, run } from '../../../../test/e2e/support/install';

test('from its tarball, with neither deployers nor descriptors, it serves each path', () => {
  const project = installedProject(['core', 'aop', 'management']);
  const program = `
    import { Kernel, value } from '@microcontainer/core';
    import { serveManagement } from '@microcontainer/management';
    const kernel = new Kernel();
    const { url, token, close } = await serveManagement(kernel);
    await kernel.deploy(value('answer', 42));
    for (const path of ['', 'health/ready', 'metrics', 'jolokia/version', 'console/state']) {
      console.log((await fetch(url + path, { headers: { authorization: 'Bearer ' + token } })).status);
    }
    await close();`;
  try {
    expect(readdirSync(join(project, 'node_modules/@microcontainer'))).toEqual(['aop', 'core', 'management']);
    expect(run(process.execPath, ['--input-type=module', '-e', program], project)).toBe('200\n'.repeat(5));
  } finally {
    rmSync(project, { recursive: true });
  }
});
