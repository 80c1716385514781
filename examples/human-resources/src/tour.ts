import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { adviceOn } from '@microcontainer/aop';
import { Bean, bean, check, Kernel } from '@microcontainer/core';
import { Audit } from './audit';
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
  const logs = mkdtempSync(join(tmpdir(), 'hr-audit-'));
  const kernel = new Kernel({ name: 'hr', settings: { 'audit.directory': logs } });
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

  step('Add an audit aspect: it is woven into the running manager, and into a new one');
  await kernel.deploy(Audit);
  await kernel.deploy(bean(HRManager, { name: 'Branch', aliases: [] }));
  const advice = adviceOn(kernel, 'HRService').filter(({ member }) => member === 'hire');
  show(`Advice on hire: ${advice.map(({ aspect, method }) => `${aspect}.${String(method)}`).join(', ')}.`);
  manager.setSalary('engineer', 60_000);
  kernel.get<HRManager>('Branch').hire({ name: 'clerk', age: 30, city: 'Leeds' });
  manager.salaryOf('engineer');
  const texts = readdirSync(logs).map((file) => readFileSync(join(logs, file), 'utf8'));
  for (const text of texts.sort().reverse()) show(`A manager's log:\n${text.trimEnd().replace(/^/gm, '  ')}`);

  step('Check a broken wiring: all problems come at once, and nothing is constructed');
  show(check([Payroll, HRManager, AgeBasedSalary, LocationBasedSalary], { name: 'payroll' }).toString());

  step('Shut down, dependents first');
  await kernel.shutdown();
  rmSync(logs, { recursive: true });
}
