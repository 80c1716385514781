import type { BeanDefinition } from '@microcontainer/core';
import { loadDescriptor } from '@microcontainer/descriptors';
import { HRManager } from './hr-manager';
import { AgeBasedSalary, LocationBasedSalary } from './salary-strategies';

/** The file is read at each deployment, so an edit takes effect without a restart. */
export function beansIn(file: string): Promise<BeanDefinition[]> {
  return loadDescriptor(file, { classes: { HRManager, AgeBasedSalary, LocationBasedSalary } });
}
