import { useKernel } from '@microcontainer/testing';
import '@microcontainer/testing/jest';
import { Client } from '../src/client';
import { HRManager } from '../src/hr-manager';
import { AgeBasedSalary, LocationBasedSalary, SalaryStrategy } from '../src/salary-strategies';

const clerk = { name: 'clerk', age: 30, city: 'Zurich' };

describe('the manager alone', () => {
  const t = useKernel(HRManager, { automock: true });

  test('pays what the strategy allows', () => {
    t.mock(SalaryStrategy).adjust.mockReturnValue(123);
    t.get(HRManager).hire(clerk);
    expect(t.get(HRManager).setSalary('clerk', 999)).toBe(123);
    expect(t.mock(SalaryStrategy).adjust).toHaveBeenLastCalledWith(clerk, 999);
  });

  test('hires nobody twice', () => {
    t.get(HRManager).hire(clerk);
    expect(() => t.get(HRManager).hire(clerk)).toThrow('works here already');
  });
});

describe('with salaries by age', () => {
  const t = useKernel([HRManager, AgeBasedSalary], { settings: { 'salary.max': '40000' }, shuffleSeed: 1 });

  test('a salary stays between the floor and the configured limit', () => {
    expect([t.get(HRManager).hire(clerk), t.get(HRManager).setSalary('clerk', 90_000)]).toEqual([30_000, 40_000]);
  });

  test('the manager waits for another strategy, and keeps its staff', async () => {
    t.get(HRManager).hire(clerk);
    await t.kernel.uninstall(AgeBasedSalary);
    expect(t).toHaveBeanState(HRManager, 'Instantiated');
    await t.kernel.deploy(LocationBasedSalary);
    expect(t).toBeFullyDeployed();
    expect(t.get(HRManager).setSalary('clerk', 0)).toBe(40_000);
  });
});

describe('in a hiring freeze', () => {
  const t = useKernel([HRManager, LocationBasedSalary], { settings: { 'hiring.freeze': 'true' } });

  test('nobody is hired', () => expect(() => t.get(HRManager).hire(clerk)).toThrow('hiring freeze'));
});

test.each([
  ['direct', 'by age'],
  ['bus', 'by location'],
] as const)(
  'after a redeploy, a %s reference from before reaches the manager that pays %s',
  async (access, strategy) => {
    const versions = [AgeBasedSalary, LocationBasedSalary];
    const client = new Client(() => [HRManager, versions.shift()], access);
    await client.deploy();
    const { service } = client;
    await client.deploy();
    expect(await service.status()).toContain(strategy);
    await client.kernel.shutdown();
  },
);
