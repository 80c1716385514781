import { mask } from '../syntax/mask';
import { placesOf } from '../syntax/skim';

/** Where the compiler leaves a name that it cannot tell from a type: clauses, and the metadata of decorators. */
const UNSURE = /\b(?:import\s[^;]*;|export\s*\{[^}]*\})|typeof ([\w$]+) !== "[^"]*" &&\s+\1/g;

/** Whether compiled code has no use for an imported name that only a value could have. */
export function mayBeType(code: string, local: string): boolean {
  const rest = (mask(code) ?? code).replace(UNSURE, ' ');
  return placesOf(new RegExp(`${local.replaceAll('$', '\\$')}(?![\\w$])`, 'g'), rest).length === 0;
}
