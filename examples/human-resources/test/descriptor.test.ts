import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '../src/client';
import { beansIn } from '../src/descriptor';

const descriptor = join(__dirname, '../hr-beans.xml');

test('the client is wired by the file that it is given', () => {
  const args = [join(__dirname, '../dist/main.js'), '--descriptor', descriptor];
  const input = ['d', 'a', 'clerk', '30', 'Leeds', 's', 'clerk', '900000', 'q'].join('\n');
  const { status, stdout } = spawnSync(process.execPath, args, { input, encoding: 'utf8' });
  expect(stdout).toMatch(/Hired clerk on 25000\.[^]*Salary: 95000\./);
  expect(status).toBe(0);
});

test('an edit takes effect at the next deployment, and a faulty one leaves the service up', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'hr-'));
  const file = join(folder, 'beans.xml');
  const client = new Client(() => beansIn(file), 'bus');
  const deployWith = (freeze) => {
    writeFileSync(file, readFileSync(descriptor, 'utf8').replace('>false<', `>${freeze}<`));
    return client.deploy();
  };
  await deployWith('false');
  await deployWith('true');
  await expect(deployWith('perhaps')).rejects.toThrow('beans.xml:5:5: "perhaps" is not true or false');
  expect(await client.service.status()).toContain('Hiring freeze: on. Salaries: by location.');
  await client.kernel.shutdown();
  rmSync(folder, { recursive: true });
});
