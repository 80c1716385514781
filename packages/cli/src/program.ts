import { Command, CommanderError, Option } from 'commander';
import { resolve } from 'node:path';
import {
  addDirectory,
  addGlob,
  addPath,
  addSetting,
  FORMATS,
  parseMilliseconds,
  parsePort,
  TOKEN_VARIABLE,
} from './arguments';
import type { CheckOptions } from './check';
import type { GraphOptions } from './graph/graph';
import { HELP } from './help';
import type { RunOptions } from './run/run';
import { hasColours, painted } from './terminal';
import { VERSION } from './version';

const WRONG_USAGE = 2;

/** Does what the arguments say, and gives the exit code. A command is loaded only when it is to run. */
export async function execute(args: readonly string[]): Promise<number> {
  let code = 0;
  const program = new Command('microcontainer')
    .description('Runs, checks and draws an application of beans, from its files.')
    .version(VERSION, '-v, --version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .helpCommand('help [command]', 'show the help for a command')
    .addHelpText('after', HELP.program)
    .showHelpAfterError('Run `microcontainer --help` to see the commands.')
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${command.usage().replace('[options] ', '')}` })
    .configureOutput({
      outputError: (text, write) => write(painted(text, 'red', process.stderr)),
      getOutHasColors: () => hasColours(process.stdout),
      getErrHasColors: () => hasColours(process.stderr),
    })
    .exitOverride();

  const command = (name: 'run' | 'dev' | 'check' | 'graph', paths: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument(paths, 'files, directories or archives', addPath)
      .option('--set <name=value>', 'give a setting its value; may be repeated', addSetting)
      .addHelpText('after', HELP[name])
      .showHelpAfterError(`Run \`microcontainer ${name} --help\` to see what it takes.`);

  const withRunFlags = (base: Command): Command =>
    base
      .option(
        '--watch <dir>',
        'deploy each entry of a directory, and follow its changes; may be repeated',
        addDirectory,
      )
      .option('--ignore <glob>', 'with --watch: paths not to copy or follow; may be repeated', addGlob)
      .option('--poll', 'watch a file system that reports no changes')
      .option('--quiet-ms <ms>', 'with --watch: how long an entry must be unchanged; default 100', parseMilliseconds)
      .option('--admin <port>', 'serve the console, health and metrics on 127.0.0.1; 0 picks a port', parsePort);

  withRunFlags(command('run', '[path...]', 'start the beans, and keep them running until Ctrl+C'))
    .option('--isolate', 'run each watched entry, or without --watch each path, in a worker thread')
    .action(async (paths: string[], options: RunOptions, self: Command) => {
      const fault = faultInRun(paths, options);
      if (fault) self.error(`error: ${fault}`);
      code = await (await import('./run/run.js')).run(paths, options);
    });

  withRunFlags(command('dev', '<path...>', 'run, and at each save reload only what has changed')).action(
    async (paths: string[], options: RunOptions, self: Command) => {
      // Here --poll also applies to the imported files, so it needs no --watch.
      const fault = faultInRun(paths, { ...options, poll: false });
      if (fault) self.error(`error: ${fault}`);
      const { isSupervised, supervise } = await import('./dev/supervisor.js');
      code = await (isSupervised ? (await import('./dev/dev.js')).dev(paths, options) : supervise(options));
    },
  );

  command('check', '<path...>', 'say what would keep the beans from starting, constructing none')
    .option('--json', 'print { complete, problems } as JSON')
    .action(async (paths: string[], options: CheckOptions) => {
      code = await (await import('./check.js')).check(paths, options);
    });

  command('graph', '<path...>', 'draw which bean needs which')
    .addOption(new Option('--format <format>', 'what to print').choices(FORMATS).default('mermaid'))
    .action(async (paths: string[], options: GraphOptions, self: Command) => {
      if (options.format === 'html' && process.stdout.isTTY)
        self.error('error: the page is for a browser. Send it to a file, by adding: > graph.html');
      code = await (await import('./graph/graph.js')).graph(paths, options);
    });

  try {
    await program.parseAsync(args, { from: 'user' });
    return code;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : WRONG_USAGE;
  }
}

function faultInRun(paths: readonly string[], options: RunOptions): string | undefined {
  const { watch = [], admin, ignore, poll, quietMs } = options;
  if (paths.length + watch.length === 0) return 'there is nothing to run. Give a path, or --watch <dir>.';
  if (watch.length === 0 && (ignore || poll || quietMs))
    return '--ignore, --poll and --quiet-ms apply to a watched directory. Add --watch <dir>.';
  const twice = paths.find((path) => watch.some((directory) => resolve(directory) === resolve(path)));
  if (twice) return `${twice} would be deployed twice. Give it as a path or to --watch, and not both.`;
  if (admin !== undefined && /[^!-~]/.test(process.env[TOKEN_VARIABLE] ?? ''))
    return `${TOKEN_VARIABLE} must be printable ASCII, with no spaces or line ends.`;
  return undefined;
}
