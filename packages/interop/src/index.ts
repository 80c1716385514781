export { bridge } from './bridge';
export type { ForeignContainer } from './bridge';
export type { BridgeOptions } from './options';
