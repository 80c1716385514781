/** The states of a bean's ladder, lowest first. */
export type State =
  'NotInstalled' | 'PreInstall' | 'Described' | 'Instantiated' | 'Configured' | 'Create' | 'Start' | 'Installed';

/**
 * How far a bean climbs by itself. `automatic`: to Installed. `on-demand`: to Described, until something needs it.
 * `manual`: only as far as `change` takes it. `disabled`: nowhere.
 */
export type Mode = 'automatic' | 'on-demand' | 'manual' | 'disabled';

/** When a dependency counts. */
export interface Timing {
  /** The state that the target must have reached. Default Installed. */
  state?: State;
  /** The state that the owner cannot enter without it. Default: by position. */
  whenRequired?: State;
}

/** Milliseconds for one action. Infinity turns a limit off. */
export interface Timeouts {
  /** For each action on the way up, such as a factory or a start hook. Default 60,000. */
  start?: number;
  /** For each action on the way down, and for the wait for calls in flight. Default 30,000. */
  stop?: number;
}

/** Each `State`, lowest first. */
export const STATES: readonly State[] = Object.freeze([
  'NotInstalled',
  'PreInstall',
  'Described',
  'Instantiated',
  'Configured',
  'Create',
  'Start',
  'Installed',
]);
export const MODES: readonly Mode[] = ['automatic', 'on-demand', 'manual', 'disabled'];

export const NOT_INSTALLED = 0;
export const PRE_INSTALL = 1;
export const DESCRIBED = 2;
export const INSTANTIATED = 3;
export const CONFIGURED = 4;
export const CREATE = 5;
export const START = 6;
export const INSTALLED = 7;
