import { openModule } from '@microcontainer/loader';
import { randomPrograms } from './support/graphs';
import { outcomeOf, outcomesInProcess } from './support/outcomes';
import { folder } from './support/packages';
import { randomShadows } from './support/scopes';
import { forTheParser, PROGRAMS } from './support/semantics';

async function ourOutcome(home) {
  using module = openModule(home);
  return await outcomeOf(() => module.import('./main.mjs'));
}

describe.each([
  ['as written', (files) => files],
  ['when it has to be parsed', forTheParser],
])("it does what Node's loader does, %s", (_, variant) => {
  const homes = Object.values(PROGRAMS).map((files) => folder(variant(files)));
  let expected;
  beforeAll(() => (expected = outcomesInProcess(homes)));

  test.each(Object.keys(PROGRAMS).map((name, at) => [name, at] as const))('%s', async (name, at) => {
    expect(await ourOutcome(homes[at])).toEqual(expected[at]);
    expect(expected[at].some((line) => line.startsWith('threw'))).toBe(name.startsWith('a missing export'));
  });
});

test.each([
  ['any graph runs in the same order and sees the same values', randomPrograms],
  ['an inner name is never taken for an imported or exported one, nor the other way round', randomShadows],
])('%s', async (_, generate) => {
  const programs = generate();
  const homes = programs.map(folder);
  const expected = outcomesInProcess(homes);
  for (const [at, files] of programs.entries()) {
    expect({ files, lines: await ourOutcome(homes[at]) }).toEqual({ files, lines: expected[at] });
  }
});
