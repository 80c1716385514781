// Rewrites the JSON Schema of YAML and JSON descriptors from the forms that read them. Build first.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { jsonSchema } from '../packages/descriptors/dist/formats/data-form.js';

const filepath = fileURLToPath(new URL('../packages/descriptors/schema.json', import.meta.url));
writeFileSync(filepath, await format(JSON.stringify(jsonSchema()), { ...(await resolveConfig(filepath)), filepath }));
