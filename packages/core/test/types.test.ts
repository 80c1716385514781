import { join } from 'node:path';
import { typeErrors } from '../../../test/support/compile';

const fixture = (name) => join(__dirname, 'fixtures', `${name}.ts`);

test('wrong wiring is a compile error under standard decorators', () => {
  expect(typeErrors([fixture('wiring-types')])).toEqual([]);
});

test('wrong wiring is a compile error under experimentalDecorators', () => {
  expect(typeErrors([fixture('wiring-types'), fixture('parameter-types')], { experimentalDecorators: true })).toEqual(
    [],
  );
});
