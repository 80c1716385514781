import { blocksOf } from '../../../test/support/samples';
import { folderWith } from './support/command';

const blocks = blocksOf('docs/cli.md');
const files = Object.fromEntries(blocks.filter(({ title }) => title).map(({ title, code }) => [title, code]));
const sessions = blocks
  .filter(({ language }) => language === 'console')
  .flatMap(({ code }) => code.split('$ microcontainer ').slice(1))
  .map((session) => /^(.*)\n([^]*)$/.exec(session).slice(1));

/** The two streams have no order between them, and times vary. */
const linesOf = (text: string) =>
  text
    .replace(/^Waiting for .*\n/gm, '')
    .replace(/[\d.]+ s\./, 'some time.')
    .split('\n')
    .sort();

test.each(sessions)('microcontainer %s prints what the manual says', async (command, printed) => {
  const running = folderWith(files).start(command.split(' '));
  if (command.startsWith('run'))
    await Promise.all([running.until(/Started.*\n/), running.until(printed.split('\n')[0])]);
  else await running.ended;
  expect(linesOf(running.output.stdout + running.output.stderr)).toEqual(linesOf(printed));
});
