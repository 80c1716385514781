import { join } from 'node:path';
import { typeErrors } from '../../../test/support/compile';

const file = join(__dirname, 'fixtures', 'wrong-inject.ts');

describe.each([false, true])('with experimentalDecorators %s, the compiler names the wrong inject entry', (legacy) => {
  let errors;
  beforeAll(() => (errors = typeErrors([file], { experimentalDecorators: legacy })));

  test.each([
    ['of @Bean', 0, "parameters 'mail' and 'inject_1' are incompatible"],
    ['of a hook', 1, "parameters 'mail' and 'inject_1' are incompatible"],
    ['of factory()', 2, "parameters 'mail' and 'inject_1' are incompatible"],
    ['of bean()', 3, 'inject[1] does not fit its parameter'],
    ['that bean() lacks', 4, 'inject[1] is missing'],
    ["of a hook in bean()'s options", 5, 'inject[0] does not fit its parameter'],
    ['that @Bean lacks', 6, /new \(inject_0: Db\).*Expected 2 or more, but got 1/s],
  ])('%s', (_, at, text) => expect(errors[at]).toMatch(text));
});
