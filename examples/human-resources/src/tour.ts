import { Bean, check, Kernel } from '@microcontainer/core';
import { HRManager } from './hr-manager';
import { AgeBasedSalary, LocationBasedSalary } from './salary-strategies';

@Bean({ inject: ['HRServise'] })
class Payroll {
  constructor(readonly manager: HRManager) {}
}

/** Deploys the service, changes it while it runs, and shuts it down. */
export async function tour(print: (line: string) => void): Promise<void> {
  let steps = 0;
  const step = (title: string): void => print(`\n${++steps}. ${title}`);
  const show = (text: string): void => print(text.replace(/^(?=.)/gm, '   '));
  const kernel = new Kernel({ name: 'hr' });
  kernel.on('transition', ({ bean, from, to }) => {
    if (to === 'Installed') show(`↑ ${bean.label} is up`);
    if (from === 'Installed') show(`↓ ${bean.label} steps down`);
  });

  step('Deploy the manager and a salary strategy, in any order');
  await kernel.deploy([HRManager, AgeBasedSalary]);

  step('Hire');
  const manager = kernel.get(HRManager);
  show(`The engineer, 34, in London, starts on ${manager.hire({ name: 'engineer', age: 34, city: 'London' })}.`);
  show(manager.status());

  step('Take the strategy away: the manager waits');
  await kernel.uninstall(AgeBasedSalary);
  show(`HRManager is in ${kernel.state(HRManager)}.\n\n${kernel.report().toString()}`);

  step('Supply the other: the manager returns, with its staff');
  await kernel.deploy(LocationBasedSalary);
  show(`The engineer asks for 40000, and gets ${manager.setSalary('engineer', 40_000)}.`);
  show(manager.status());

  step('Check a broken wiring: all problems come at once, and nothing is constructed');
  show(check([Payroll, HRManager, AgeBasedSalary, LocationBasedSalary], { name: 'payroll' }).toString());

  step('Shut down, dependents first');
  await kernel.shutdown();
}
