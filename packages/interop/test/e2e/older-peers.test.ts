import { rmSync } from 'node:fs';
import { installedProject, root, run } from '../../../../test/e2e/support/install';

test.each([
  ['@nestjs/core@11 @nestjs/common@11 @nestjs/platform-express@11 inversify@6.2 awilix@10'],
  ['@nestjs/core@11 @nestjs/common@11 @nestjs/platform-express@11 inversify@7 awilix@12'],
])('the bridges pass their tests with %s', (peers) => {
  const project = installedProject(['core', 'interop'], peers.split(' '));
  try {
    const jest = [process.execPath, require.resolve('jest/bin/jest'), '-i', '--json', 'packages/interop'];
    expect(JSON.parse(run('env', [`PEERS=${project}`, ...jest], root))).toMatchObject({ success: true });
  } finally {
    rmSync(project, { recursive: true });
  }
});
