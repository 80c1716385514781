import { blocksOf } from '../../../test/support/samples';
import { folderWith } from './support/command';

const blocks = blocksOf('docs/cli.md');
const filesIn = (some: typeof blocks) =>
  Object.fromEntries(some.filter(({ title }) => title).map(({ title, code }) => [title, code]));
const files = filesIn(blocks);
const sessions = blocks
  .filter(({ language }) => language === 'console')
  .flatMap(({ code }) => code.split('$ microcontainer ').slice(1))
  .map((session) => /^(.*)\n([^]*)$/.exec(session).slice(1));

/** The two streams have no order between them, and times vary. */
const linesOf = (text: string) =>
  text
    .replace(/^Waiting for .*\n/gm, '')
    .replace(/[\d.]+ m?s\./g, 'some time.')
    .split('\n')
    .sort();

test.each(sessions)('microcontainer %s prints what the manual says', async (command, printed) => {
  const running = folderWith(files).start(command.split(' '));
  if (/^(run|dev) /.test(command))
    await Promise.all([running.until(/Started.*\n/), running.until(printed.split('\n')[0])]);
  else await running.ended;
  expect(linesOf(running.output.stdout + running.output.stderr)).toEqual(linesOf(printed));
});

test('the last step of the tutorial prints what the page says', async () => {
  const tutorial = filesIn(blocksOf('docs/tutorial.md'));
  const folder = folderWith(tutorial);
  const running = folder.start(['dev', 'app.ts']);
  await running.until('Watching for changes');
  folder.write('app.ts', tutorial['app.ts'].replace('kettle', 'spoon'));
  await running.until('Reloaded');
  const { stdout, stderr } = await running.stop('SIGINT');
  expect(linesOf(stdout + stderr)).toEqual(linesOf(tutorial.terminal));
});
