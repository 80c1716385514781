import './descriptor-extension';

export { health } from './health';
export type { Health } from './health';
export { HealthCheck } from './health-checks';
export type { HealthCheckOptions } from './health-checks';
export { healthHandler, managementHandler } from './http/handlers';
export type { Handler, HealthOptions, ManagementOptions } from './http/handlers';
export { serveManagement } from './http/server';
export type { ManagementServer, ServerOptions } from './http/server';
export { Managed } from './managed/annotations';
export type { ManagedOptions } from './managed/annotations';
export type { NamingContext, NamingEvent } from './naming/context';
export { Bound, NamingDirectory } from './naming/directory';
export { recordTimeline } from './startup/timeline';
export { traceCalls, traceStartup } from './tracing';
export type { TraceOptions } from './tracing';
