import { Bean, Inject, setting } from '@microcontainer/core';
import type { Employee } from './employee';

/** Decides what an employee may be paid. The manager asks for this class, and gets whichever subclass is deployed. */
export abstract class SalaryStrategy {
  @Inject(setting('salary.min', Number, 1000)) minSalary = 0;
  @Inject(setting('salary.max', Number, 80_000)) maxSalary = 0;

  abstract readonly description: string;

  /** The salary nearest to the one proposed that is within the limits. */
  adjust(employee: Employee, proposed: number): number {
    return Math.min(Math.max(proposed, this.minSalary, this.floorFor(employee)), this.maxSalary);
  }

  protected abstract floorFor(employee: Employee): number;
}

@Bean()
export class AgeBasedSalary extends SalaryStrategy {
  readonly description = 'by age';

  protected floorFor({ age }: Employee): number {
    return age * 1000;
  }
}

const COSTLY_CITIES = ['london', 'tokyo', 'zurich'];

@Bean()
export class LocationBasedSalary extends SalaryStrategy {
  readonly description = 'by location';

  protected floorFor({ city }: Employee): number {
    return COSTLY_CITIES.includes(city.toLowerCase()) ? 50_000 : 25_000;
  }
}
