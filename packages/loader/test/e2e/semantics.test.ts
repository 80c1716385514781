// Outside jest, code is compiled another way, which also depends on the version of Node.
import { join } from 'node:path';
import { nodeBinary } from '../../../../test/e2e/support/install';
import { randomPrograms } from '../support/graphs';
import { outcomesInProcess } from '../support/outcomes';
import { folder } from '../support/packages';
import { PROGRAMS } from '../support/semantics';

test.each([20, 22, 24])("in a plain process of Node %d, it does what Node's loader does", (major) => {
  const programs = [...Object.entries(PROGRAMS), ...randomPrograms().entries()];
  const homes = programs.map(([, files]) => folder(files));
  const outcomes = (loader) =>
    outcomesInProcess(homes, nodeBinary(major), loader).map((lines, at) => [programs[at][0], lines]);
  expect(outcomes(join(__dirname, '../..'))).toEqual(outcomes(''));
});
