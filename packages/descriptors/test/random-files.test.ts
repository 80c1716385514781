import fc from 'fast-check';
import Ajv from 'ajv';
import { check, Kernel, value } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import { DescriptorError } from '@microcontainer/descriptors';
import { loadDescriptorSource } from '@microcontainer/descriptors/spi';
import schema from '../schema.json';
import { Box } from './support/loading';
import { asData, models, WRITERS } from './support/model';
import { SAMPLES } from './support/samples';

const runs = (usual) => ({ seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? usual) });

class Part extends Box {
  opened;
  open(...args) {
    this.opened = args;
  }
}
const options = {
  classes: { Part },
  onWarning: () => undefined,
  importModule: () => undefined,
  readImport: () => Promise.reject(new Error('absent')),
};
const load = (format, content) => loadDescriptorSource({ file: `beans.${format}`, content }, options);

/** All that can be seen of a file's definitions: what they say, how they are wired, and what they build. */
async function outcomeOf(definitions) {
  await using kernel = new Kernel();
  await kernel.deploy([value('root', 'root'), definitions]);
  const graph = kernel.graph();
  const beans = [];
  for (const definition of definitions) {
    const { inject, location: _location, ...facts } = factsOf(definition);
    beans.push([definition.name, definition.type, inject.length, facts, await kernel.resolve(definition.name)]);
  }
  return { graph, beans };
}

test('one model gives the same definitions from XML, YAML and JSON, and fits the schema', async () => {
  const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
  const property = fc.asyncProperty(models, async (model) => {
    const expected = await outcomeOf(await load('xml', WRITERS.xml(model)));
    expect(expected.beans.length).toBeGreaterThanOrEqual(model.length);
    for (const format of ['yaml', 'json']) {
      expect(await outcomeOf(await load(format, WRITERS[format](model)))).toStrictEqual(expected);
    }
    expect(validate(asData(model))).toBe(true);
  });
  await fc.assert(property, runs(100));
});

const files = fc.oneof(
  fc.tuple(fc.constantFrom('xml', 'yaml', 'json'), models).map(([format, model]) => [format, WRITERS[format](model)]),
  { weight: 3, arbitrary: fc.constantFrom(...SAMPLES) },
);
const ODD = [...'<>&"\'{}[]:,*#!@$-\n\0\uD800', '${', '__proto__', 'constructor', '', 'null'];
const index = fc.noBias(fc.nat());
const edits = fc.array(fc.tuple(fc.constantFrom('word', 'word', 'word', 'line', 'drop', 'odd', 'cut'), index, index), {
  minLength: 1,
  maxLength: 3,
});

/** Most edits swap whole words or lines, since those get past the parser. */
function mutated(text, [kind, here, there]) {
  if (kind === 'cut') return text.slice(0, here % (text.length + 1));
  const pieces = kind === 'line' || kind === 'drop' ? text.split(/(?<=\n)/) : text.split(/([\w$.-]+)/);
  const step = kind === 'word' ? 1 : 0;
  const [at, from] = [here, there].map((choice) => (choice % pieces.length) | step);
  const word = pieces[at];
  pieces[at] = kind === 'odd' ? ODD[there % ODD.length] : kind === 'drop' ? '' : (pieces[from] ?? '');
  // A tag's name is changed at its other end too.
  const joined = pieces.join('');
  return kind === 'word' && pieces[at - 1]?.endsWith('<') ? joined.replace(`</${word}>`, `</${pieces[at]}>`) : joined;
}

test('each sample loads as it is', async () => {
  for (const [format, text] of SAMPLES) expect((await load(format, text)).length).toBeGreaterThan(1);
});

test('a mutated file gives definitions or a DescriptorError', async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(files, edits, async ([format, clean], edits) => {
    const text = edits.reduce(mutated, clean);
    const outcome = await load(format, text).catch((error) => error);
    outcomes.add(Array.isArray(outcome));
    if (Array.isArray(outcome)) return void check(outcome).toString();
    expect(outcome).toBeInstanceOf(DescriptorError);
    for (const { message, location } of outcome.faults) {
      // A slip of our own must not pass for a fault of the file.
      expect(message).not.toMatch(/Cannot (read|destructure)|is not (a function|iterable)|undefined|MC_/);
      expect(location.line).toBeLessThanOrEqual(text.split(/\r\n?|\n/).length);
      expect(Math.min(location.line, location.column)).toBeGreaterThan(0);
    }
  });
  await fc.assert(property, runs(1500));
  expect(outcomes.size).toBe(2);
});
