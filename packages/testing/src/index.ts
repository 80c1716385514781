export type { Mocked } from './mocks';
export { createTestKernel } from './test-kernel';
export type { TestKernel, TestKernelOptions } from './test-kernel';
export { useKernel } from './use-kernel';
