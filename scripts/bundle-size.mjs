// The size of small programs as esbuild bundles them for a browser, minified and gzipped. Build the packages first.
import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const PROGRAMS = {
  'only token': `import { token } from '@microcontainer/core';
    export const Port = token('Port');`,
  'only decorators': `import { Bean, Start } from '@microcontainer/core';
    @Bean() export class Server { @Start() listen() {} }`,
  'hello world': `import { Bean, bootstrap } from '@microcontainer/core';
    @Bean() class Name { text = 'world'; }
    @Bean({ inject: [Name] }) class Greeter { constructor(readonly name: Name) {} }
    console.log((await bootstrap(Greeter)).get(Greeter).name.text);`,
  'hello world, Inversify': `import { Container, inject, injectable } from 'inversify';
    @injectable() class Name { text = 'world'; }
    @injectable() class Greeter { constructor(@inject(Name) readonly name: Name) {} }
    console.log(new Container({ autobind: true }).get(Greeter).name.text);`,
};

for (const [name, contents] of Object.entries(PROGRAMS)) {
  const { outputFiles } = buildSync({
    stdin: { contents, loader: 'ts', resolveDir: fileURLToPath(new URL('..', import.meta.url)) },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  console.log(`${name.padEnd(24)}${(gzipSync(outputFiles[0].contents).length / 1000).toFixed(1).padStart(5)} kB`);
}
