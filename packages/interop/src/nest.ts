export { nestBridge } from './nest-bridge';
export type { NestContext } from './nest-bridge';
export { nestModule } from './nest-module';
export type { NestModuleOptions } from './nest-module';
