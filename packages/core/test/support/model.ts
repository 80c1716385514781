// What the kernel should come to, worked out with none of its machinery: raise beans one level at a time until
// nothing changes.
export const STATES = [
  'NotInstalled',
  'PreInstall',
  'Described',
  'Instantiated',
  'Configured',
  'Create',
  'Start',
  'Installed',
];
export const TOP = 7;

/** For each kind of edge, its pairs of (whenRequired, state). An optional edge counts only while its target is there. */
export const PAIRS = {
  constructor: [[3, 7]],
  early: [[4, 3]],
  property: [[4, 7]],
  startArgument: [[6, 7]],
  depends: [
    [5, 5],
    [6, 6],
  ],
  demand: [[3, 7]],
  optional: [[4, 7]],
  callback: [],
  counted: [[7, 7]],
};

/** @param beans - By name: `{ edges, wanted, failed, find }`, where `find` gives the bean that a name means to it. */
export function expectedLevels(beans) {
  const levels = new Map(beans.map((bean) => [bean, 0]));
  const canEnter = (bean, level) =>
    bean.edges.every(({ kind, to }) => {
      const target = bean.find(to);
      if (kind === 'optional' && !target) return true;
      return PAIRS[kind].every(
        ([when, state]) => when !== level || (target && (levels.get(target) as number) >= state),
      );
    });
  for (let moved = true; moved;) {
    moved = false;
    for (const [bean, level] of levels as Map<any, number>) {
      if (bean.failed || level >= bean.wanted || !canEnter(bean, level + 1)) continue;
      levels.set(bean, level + 1);
      moved = true;
    }
  }
  return levels as Map<any, number>;
}
