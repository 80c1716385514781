import { join, relative } from 'node:path';
import { value } from '@microcontainer/core';
import { createTestKernel, useKernel } from '@microcontainer/testing';

class Till {
  float = 0;
  printer;
}
class Printer {}
const classes = { 'shop.Till': Till, 'shop.Printer': Printer };

describe('the descriptor beside the test', () => {
  const t = useKernel(value('listed', 1), { descriptor: true, classes });

  test.each([1, 2])('is deployed afresh with the listed beans (%p)', () => {
    expect([t.get('listed'), t.get(Till).float++]).toEqual([1, 50]);
    expect(t.get(Till).printer).toBeInstanceOf(Printer);
  });
});

test('overrides and settings reach its beans', async () => {
  const options = { overrides: value('Printer', 'fake'), settings: { 'till.float': '7' } };
  await using t = await createTestKernel([], { descriptor: true, classes, ...options });
  expect(t.get('Till')).toEqual({ float: 7, printer: 'fake' });
});

const absolute = join(__dirname, 'fixtures/lone-till.yaml');

test.each([
  ['absolute', absolute],
  ["from the test's folder", 'fixtures/lone-till.yaml'],
  ['from the working directory', relative('.', absolute)],
])('a path may be %s, and automock fills what the file lacks', async (_, descriptor) => {
  await using t = await createTestKernel([], { descriptor, classes, automock: true });
  expect(t.get(Till).printer).toBe(t.mock('Printer'));
});

test('a test file with no descriptor is told which to add', async () => {
  const { testPath } = expect.getState();
  expect.setState({ testPath: join(__dirname, 'other.test.ts') });
  const attempt = createTestKernel([], { descriptor: true });
  expect.setState({ testPath });
  await expect(attempt).rejects.toThrow(/MC_NO_DESCRIPTOR.*Add other\.test\.xml/);
});

test.each([
  [{ descriptor: 'absent.xml' }, /MC_DESCRIPTOR.*absent\.xml.*cannot be read/],
  [{ descriptor: true }, /descriptor\.xml:2:3: No class is named "shop.Till"/],
  [{ descriptor: 1 }, /must be a path, or true/],
  [{ classes }, /Give `descriptor` too/],
])('%j is refused', (options: any, message) => expect(createTestKernel([], options)).rejects.toThrow(message));
