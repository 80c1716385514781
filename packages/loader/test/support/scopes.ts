import fc from 'fast-check';

/** Each puts its code in a scope. Some declare `n` there, before or after the code. */
const SCOPES = [
  (code) => `{ ${code} }`,
  (code) => `{ let n = 10; ${code} }`,
  (code) => `{ let a = (1, 2),\n n = 20; ${code} }`,
  (code) => `{ const a = 1\n log(a), n; ${code} }`,
  (code) => `{ { let n = 30; } log(0), n; ${code} }`,
  (code) => `for (let a = 0, n = 40; a < 1; a++) { ${code} }`,
  (code) => `(function (a, n) { ${code} })(0, 50);`,
  (code) => `(function f(a = (0, n)) { var n = a + 60; ${code} })();`,
  (code) => `(function () { ${code} var a, n; })();`,
  (code) => `(function () { if (log) { var n = 70; } ${code} })();`,
  (code) => `((n = 80) => { ${code} })();`,
  (code) => `(() => { var n = 90; ${code} })();`,
  (code) => `log(((a, n) => n)(0, 100)); ${code}`,
  (code) => `log(0, n)\n{ ${code} }`,
  (code) => `if (0, n) { ${code} }`,
  (code) => `({ m(a, n) { ${code} } }).m(0, 110);`,
  (code) => `try { throw 120 } catch (n) { ${code} }`,
];

/** Programs whose exporter assigns `n`, and whose importer reads it, inside scopes that may have an `n` of their own. */
export function randomShadows() {
  const scopes = fc.array(fc.constantFrom(...SCOPES), { maxLength: 3 });
  const inside = (chosen, code) => chosen.reduce((inner, scope) => scope(inner), code);
  const options = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 300) };
  const choices = fc.tuple(scopes, scopes, fc.constantFrom('let', 'var'), fc.boolean());
  return fc.sample(choices, options).map(([writes, reads, keyword, isLate]) => ({
    'a.mjs': `export ${keyword} n = 1; export function change() { ${inside(writes, 'n = 2;')} }`,
    'b.mjs': `import { n, change } from './a.mjs'; change(); ${inside(reads, 'log(n, { n });')} log(n);`,
    'main.mjs': isLate ? `await import('./a.mjs'); await import('./b.mjs');` : `import './b.mjs';`,
  }));
}
