// What `--help` says below the flags. Its lines fit 80 columns.
import { TOKEN_VARIABLE } from './arguments';

const PATHS = `
A path is one of:
  code         .ts, .js, .mjs or .cjs that exports @Bean classes or definitions
  descriptor   .xml, .yaml or .json that lists beans
  package      a directory, .tgz or .zip with a package.json, *.beans.js or
               *-beans.xml in it
Their order does not matter. Each has its own copy of the code that it imports,
so beans in different paths find each other by name.`;

export const HELP = {
  program: `
To begin, save this as app.ts. It needs no build and no node_modules.

  import { Bean, Start, Stop, setting } from '@microcontainer/core';

  @Bean({ inject: [setting('who', String, 'world')] })
  export class Greeter {
    constructor(private readonly who: string) {}
    @Start() start() { console.log('Hello, ' + this.who); }
    @Stop() stop() { console.log('Goodbye'); }
  }

Then:
  microcontainer run app.ts --set who=Ada        start it; Ctrl+C stops it
  microcontainer dev app.ts                      also reload it at each save
  microcontainer check app.ts                    find faults, starting nothing
  microcontainer graph app.ts --format html > app.html
  microcontainer run --help                      more on one command

Results go to standard output, and logs to standard error.
Exit codes: 0 all is well, 1 the application has a problem, 2 wrong usage.`,

  run: `${PATHS}

In a watched directory, name code *.beans.ts or *.beans.js, and descriptors
*-beans.xml, .yaml or .json. An entry that is broken or waiting is reported,
and its old version keeps serving.

Examples:
  microcontainer run app.ts --set http.port=8080
  microcontainer run host.ts --watch plugins
  microcontainer run shop-1.0.0.tgz db-beans.yaml --admin 9990

Environment:
  ${TOKEN_VARIABLE}   for --admin; without it one is made and printed
  HTTP_PORT and the like       a setting, such as http.port, that --set omits

Exit codes:
  0   stopped in order, by SIGINT (Ctrl+C) or SIGTERM
  1   the paths could not all start, a stop failed, or an error was uncaught
  2   wrong usage
A second signal ends the process at once, with 130 or 143.`,

  dev: `${PATHS}

A save reloads that file and the files that import it, and restarts only their
beans and the beans that depend on those. If the new version is broken, the last
good one keeps running. A descriptor or a package is redeployed whole. A change
to tsconfig.json or package.json restarts the process.

Examples:
  microcontainer dev src/app.ts
  microcontainer dev src/app.ts --set http.port=8080 --admin 9990

Exit codes: 0 stopped in order, 1 a stop failed, 2 wrong usage.`,

  check: `${PATHS}

It finds missing and ambiguous beans, cycles, bad settings and files that do not
load, all in one report. Code is loaded, so its top-level statements do run.

Examples:
  microcontainer check app.ts db-beans.yaml --set db.url=postgres://localhost
  microcontainer check plugins/* --json

Exit codes: 0 complete, 1 there are problems, 2 wrong usage.`,

  graph: `${PATHS}

An arrow leads from a bean to what it needs. The causes of problems are red, and
the beans that they hold back are orange. No bean is constructed.

Examples:
  microcontainer graph app.ts                            paste it into Markdown
  microcontainer graph app.ts --format html > app.html   one file, works offline
  microcontainer graph app.ts --format dot | dot -Tsvg > app.svg

Exit codes: 0 drawn, even with problems, 1 a path did not load, 2 wrong usage.`,
};
