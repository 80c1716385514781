// Asks TypeScript's own resolver what a specifier means.
import type * as TypeScript from 'typescript';
import { compiler } from './compiler';
import type { FileHost } from './compiler-files';

export interface Request {
  readonly specifier: string;
  readonly importer: string;
  readonly kind: 'import' | 'require';
  /** Whether declaration files count, or only code that can run. */
  readonly wantsTypes: boolean;
  /** Whether to look in `node_modules`. */
  readonly seesPackages: boolean;
}

export const isInstalled = (path: string): boolean => /[\\/]node_modules([\\/]|$)/.test(path);

/** The real path of the file. It follows `paths` and `baseUrl`, and maps a target in `outDir` to its source. */
export function resolveModule(
  { specifier, importer, kind, wantsTypes, seesPackages }: Request,
  options: TypeScript.CompilerOptions,
  host: FileHost,
): string | undefined {
  const ts = compiler();
  const isHidden = (path: string): boolean => !seesPackages && isInstalled(path) && !isInstalled(importer);
  const { resolvedModule } = ts.resolveModuleName(
    specifier,
    importer,
    {
      ...options,
      // The most lenient rules, with the conditions that Node has at run time.
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      customConditions: ['node', 'node-addons', 'module-sync'],
      resolveJsonModule: true,
      traceResolution: false,
      noDtsResolution: !wantsTypes,
    },
    {
      ...host,
      fileExists: (path) => !isHidden(path) && host.fileExists(path),
      directoryExists: (path) => !isHidden(path) && host.directoryExists(path),
    },
    undefined,
    undefined,
    kind === 'import' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
  );
  return resolvedModule && host.realpath(resolvedModule.resolvedFileName);
}
