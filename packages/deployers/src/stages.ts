/** The stages of a deployment, lowest first. */
export const STAGES = [
  'NotInstalled',
  'PreParse',
  'Parse',
  'PostParse',
  'PreDescribe',
  'Describe',
  'ClassLoader',
  'PostClassLoader',
  'PreReal',
  'Real',
  'Installed',
] as const;

/** Up to `PreReal` a deployment only prepares. Its beans start after `Real`, and are up in `Installed`. */
export type Stage = (typeof STAGES)[number];

export function levelOf(stage: Stage): number {
  return STAGES.indexOf(stage);
}

export function isStage(name: unknown): name is Stage {
  return STAGES.includes(name as Stage);
}

/** The stages that a new version can go through beside the old one. */
export const PREPARATION = STAGES.slice(1, levelOf('Real'));

export const BEAN_STATES = ['PreInstall', 'Described', 'Instantiated', 'Configured', 'Create', 'Start'] as const;

/** A bean may have the same name as its directory, so a deployment's context has a prefix. */
export const contextNameOf = (name: string): string => `deployment:${name}`;
