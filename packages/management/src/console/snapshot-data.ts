// What the server tells the page. Times are in milliseconds.

/** `stopped` was lowered, `idle` rests by its mode, and `missing` is a key that nothing provides. */
export type Condition = 'up' | 'working' | 'waiting' | 'failed' | 'missing' | 'stopped' | 'idle' | Prospect;
/** Of a bean that is not running. The command line draws those with this page's `BeansView`. */
type Prospect = 'ok' | 'faulty' | 'blocked';
export type Command = 'stop' | 'start' | 'retry';

export interface NodeData {
  readonly id: string;
  readonly label: string;
  readonly state: string;
  readonly condition: Condition;
  /** Rows for the page to show. A node that is no bean of this kernel has none. */
  readonly facts: readonly (readonly [name: string, text: string])[];
  readonly activity?: string;
  /** While it waits to restart or is restarting, such as `attempt 2 of 10`. */
  readonly restart?: string;
  readonly checks?: readonly CheckData[];
  /** It is left out of the graph: a part of a deployment that is in order, or a built-in bean that only those need. */
  readonly quiet?: boolean;
  /** The places in `problems` of those that hold it back. */
  readonly problems: number[];
  readonly commands: readonly Command[];
}

export interface CheckData {
  readonly name: string;
  readonly critical: boolean;
  readonly status: 'pending' | 'passing' | 'failing';
  readonly error?: string;
}

export interface EdgeData {
  readonly from: string;
  readonly to: string;
  readonly kind: string;
  readonly satisfied: boolean;
}

export interface ProblemData {
  readonly kind: string;
  readonly message: string;
  readonly beans: readonly string[];
  readonly blocked: number;
}

export interface DeploymentData {
  readonly name: string;
  readonly condition: Condition;
  readonly state: string;
  readonly location?: string;
  readonly beans: readonly string[];
  readonly problem?: string;
  readonly refusal?: string;
}

/** Its times count from the beginning of its round. */
export interface BarData {
  readonly id: string;
  readonly steps: { readonly state: string; readonly start: number; readonly end: number }[];
  critical: boolean;
}

/** Steps with no long pause between them: the start-up, or a later deployment or restart. */
export interface RoundData {
  /** Since 1970. */
  readonly began: number;
  readonly ms: number;
  readonly bars: readonly BarData[];
}

/** A bean has reached Installed or Error, or has left Installed. */
export interface ChangeData {
  /** Since 1970. */
  readonly at: number;
  readonly label: string;
  readonly what: 'started' | 'failed' | 'stepped down';
}

export interface Snapshot {
  readonly status: string;
  readonly nodes: readonly NodeData[];
  readonly edges: readonly EdgeData[];
  readonly problems: readonly ProblemData[];
  /** How many there are, with those that were left out. */
  readonly problemCount: number;
  readonly deployments: readonly DeploymentData[];
  readonly rounds: readonly RoundData[];
  /** How many beans were up before the timeline began. */
  readonly unrecorded: number;
  readonly managed: readonly string[];
  /** Newest first. Only a running kernel has them. */
  readonly changes?: readonly ChangeData[];
}
