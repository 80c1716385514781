// Loads one package in a new process: node load.mjs require|import <name> [<root of a module>]
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const { openModule } = require('@microcontainer/loader');
const [kind, name, root] = process.argv.slice(2);

const start = performance.now();
const exports = await (root ? openModule(root)[kind](name) : kind === 'require' ? require(name) : import(name));
console.log(JSON.stringify({ time: performance.now() - start, names: Object.keys(exports).join() }));
