import { Bean, Inject, setting } from '@microcontainer/core';
import type { Employee } from './employee';
import { SalaryStrategy } from './salary-strategies';

/** The entry point of the service. */
@Bean({ aliases: ['HRService'] })
export class HRManager {
  /** A property and not a constructor argument, so the manager keeps its staff while the strategy is replaced. */
  @Inject(SalaryStrategy) salaryStrategy!: SalaryStrategy;
  @Inject(setting('hiring.freeze', Boolean, false)) hiringFreeze = false;

  readonly #staff = new Map<string, { readonly employee: Employee; salary: number }>();

  /** Returns the starting salary. */
  hire(employee: Employee): number {
    if (this.hiringFreeze) throw new Error('There is a hiring freeze.');
    if (this.#staff.has(employee.name)) throw new Error(`${employee.name} works here already.`);
    const salary = this.salaryStrategy.adjust(employee, 0);
    this.#staff.set(employee.name, { employee, salary });
    return salary;
  }

  dismiss(name: string): void {
    this.#staff.delete(this.#recordOf(name).employee.name);
  }

  employees(): Employee[] {
    return [...this.#staff.values()].map(({ employee }) => employee);
  }

  salaryOf(name: string): number {
    return this.#recordOf(name).salary;
  }

  /** Returns the salary that the strategy allowed. */
  setSalary(name: string, proposed: number): number {
    const record = this.#recordOf(name);
    return (record.salary = this.salaryStrategy.adjust(record.employee, proposed));
  }

  /** Returns whether there is a freeze now. */
  toggleHiringFreeze(): boolean {
    return (this.hiringFreeze = !this.hiringFreeze);
  }

  status(): string {
    const freeze = this.hiringFreeze ? 'on' : 'off';
    return `Employees: ${this.#staff.size}. Hiring freeze: ${freeze}. Salaries: ${this.salaryStrategy.description}.`;
  }

  #recordOf(name: string): { readonly employee: Employee; salary: number } {
    const record = this.#staff.get(name);
    if (!record) throw new Error(`Nobody called ${name} works here.`);
    return record;
  }
}
