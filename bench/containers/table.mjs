import { contenders, LIMIT_SECONDS } from './compare.mjs';
import { scenarios } from './scenarios.mjs';

export const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: value < 100 ? 2 : 3 });

/** The results in Markdown, with the best container of each row in bold. */
export function tableOf(results) {
  const rows = Object.entries(results).map(([scenario, values]) => {
    const containers = { ...values, 'by-hand': Infinity };
    const best = Math.min(...Object.values(containers));
    const cell = (contender) => {
      const value = values[contender];
      if (value === undefined) return '';
      if (value === Infinity) return `over ${LIMIT_SECONDS} s`;
      return value === best ? `**${figure(value)}**` : figure(value);
    };
    const { title, unit } = scenarios[scenario];
    return [`${title} (${unit})`, ...Object.keys(contenders).map(cell)];
  });
  const names = Object.values(contenders);
  const lines = [['', ...names], ['---', ...names.map(() => '--:')], ...rows];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
