import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Kernel } from '@microcontainer/core';
import { DescriptorError } from '@microcontainer/descriptors';
import { loadDescriptorSource } from '@microcontainer/descriptors/spi';

const cleanUps = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** A kernel that is shut down after the test. */
export function newKernel(options = {}) {
  const kernel = new Kernel(options);
  cleanUps.push(() => kernel.shutdown());
  return kernel;
}

/** A folder with these files, which is removed after the test. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'descriptors-')));
  cleanUps.push(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries<any>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The entries begin on line 1, in column 49. */
export const deployment = (entries) => `<deployment xmlns="urn:jboss:bean-deployer:2.0">${entries}</deployment>`;

/** Loads a whole file of any format, or XML entries with no root around them. */
export function load(text, classes: any = {}, options = {}) {
  const isEntries = typeof text === 'string' && /^\s*<(?![?!]|deployment|beans\b|aop[\s>])/.test(text);
  const content = isEntries ? deployment(text) : text;
  return loadDescriptorSource({ file: 'app', content }, { classes, ...options });
}

export async function deployed(text, classes: any = {}, options = {}) {
  const kernel = newKernel();
  await kernel.deploy(await load(text, classes, options));
  return kernel;
}

export async function rejectionOf(promise): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
}

/** Each fault of a load, as `line:column message`. */
export async function faultsOf(text, classes: any = {}, options = {}) {
  const error = await rejectionOf(load(text, classes, options));
  if (!(error instanceof DescriptorError)) throw error;
  return error.faults.map(({ message, location }) => `${location.line}:${location.column} ${message}`);
}

/** Each warning of loading and deploying a file, as `line:column message`. */
export async function warningsOf(text, classes: any = {}, options = {}) {
  const warnings = [];
  const onWarning = ({ message, location }) => warnings.push(`${location.line}:${location.column} ${message}`);
  await deployed(text, classes, { ...options, onWarning });
  return warnings;
}

/** For a load whose warnings another test checks. */
export const QUIET = { onWarning: () => undefined };

/** Keeps its arguments, and takes any value. */
export class Box {
  args: any[];
  value = undefined;
  other = undefined;
  constructor(...args) {
    this.args = args;
  }
}

/** What a property that has no type of its own gets from this XML. */
export async function valueOf(xml, classes = {}, others = '', options = {}) {
  const text = `<bean name="box" class="Box"><property name="value">${xml}</property></bean>${others}`;
  return (await deployed(text, { Box, ...classes }, options)).get('box').value;
}
