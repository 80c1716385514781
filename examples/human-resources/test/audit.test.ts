import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

test.each([[[]], [['--bus', '--descriptor', join(__dirname, '../hr-beans.xml')]]])(
  'each manager has a log of its calls, their arguments and how they ended: %#',
  (flags) => {
    const home = mkdtempSync(join(tmpdir(), 'hr-'));
    const logs = join(home, 'new', 'log');
    const input = ['d', 'a', 'clerk', '25', 'Leeds', 'g', 'cook', 'r', 'clerk', 'u', 'd', 'l', 'q'].join('\n');
    const { status } = spawnSync(process.execPath, [join(__dirname, '../dist/main.js'), '--audit', logs, ...flags], {
      input,
    });
    const texts = readdirSync(logs).map((file) => readFileSync(join(logs, file), 'utf8'));
    rmSync(home, { recursive: true });
    expect(status).toBe(0);
    expect(texts.sort().map((text) => text.trimEnd().split('\n'))).toEqual([
      ['constructor()', 'employees() returned []'],
      [
        'constructor()',
        "hire({ name: 'clerk', age: 25, city: 'Leeds' }) returned 25000",
        "salaryOf('cook') threw 'Error: Nobody called cook works here.'",
        "dismiss('clerk')",
      ],
    ]);
  },
);
