// Compares the public API of each entry point with its report in packages/<name>/api. With --update, rewrites them.
// Names of packages, as further arguments, limit it to those.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packages } from './workspaces.mjs';

const update = process.argv.includes('--update');
const chosen = process.argv.slice(2).filter((argument) => !argument.startsWith('-'));
const scratch = mkdtempSync(join(tmpdir(), 'api-reports-'));

function extract(folder, name, types) {
  const entry = join(folder, types);
  const reportFolder = join(folder, 'api');
  mkdirSync(reportFolder, { recursive: true });
  const compilerOptions = { module: 'node16', target: 'ES2022', types: ['node'], skipLibCheck: true, strict: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      // A type that is not exported by name is still part of what users compile against.
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder,
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'warning' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const messageCallback = (message) => (message.handled = message.logLevel === 'info');
  return Extractor.invoke(config, { localBuild: update, messageCallback }).succeeded;
}

for (const { name, folder, manifest } of packages) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  for (const [subpath, { types }] of Object.entries(manifest.exports ?? {})) {
    const report = subpath === '.' ? name : `${name}-${subpath.slice(2)}`;
    if (!types || extract(folder, report, types)) continue;
    console.error(`The API of ${report} differs from its report. If that is meant, run: npm run api:update`);
    process.exitCode = 1;
  }
}
rmSync(scratch, { recursive: true });
