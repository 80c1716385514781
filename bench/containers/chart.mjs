import { contenders } from './compare.mjs';
import { scenarios } from './scenarios.mjs';
import { figure } from './table.mjs';

const [PANEL, LABEL, BAR, ROW, COLUMNS] = [420, 105, 240, 18, 2];
const PANEL_HEIGHT = ROW * (Object.keys(contenders).length + 2);
const COLOURS = { microcontainer: '#1f6feb', 'by-hand': '#c9ced6' };

/** Bars are cut off at this many times our own, so that the close contests stay readable. */
const LONGEST = 10;

function panelOf([scenario, values], at) {
  const { title, unit } = scenarios[scenario];
  const ranked = Object.entries(values)
    .filter(([, value]) => Number.isFinite(value))
    .sort((a, b) => a[1] - b[1]);
  const full = Math.min(ranked.at(-1)[1], values.microcontainer * LONGEST);
  const bars = ranked.map(([contender, value], row) => {
    const [y, width] = [ROW * (row + 1), Math.max(1, Math.round((Math.min(value, full) / full) * BAR))];
    return `<text x="${LABEL - 6}" y="${y + 4}" text-anchor="end">${contenders[contender]}</text>
<rect x="${LABEL}" y="${y - 6}" width="${width}" height="12" fill="${COLOURS[contender] ?? '#7d8590'}"/>
<text x="${LABEL + width + 5}" y="${y + 4}">${value > full ? '» ' : ''}${figure(value)}</text>`;
  });
  const [x, y] = [(at % COLUMNS) * PANEL + 10, Math.floor(at / COLUMNS) * PANEL_HEIGHT + 22];
  return `<g transform="translate(${x} ${y})"><text font-weight="bold">${title} (${unit})</text>\n${bars.join('\n')}</g>`;
}

/** The results as an SVG, with a panel of bars for each scenario. */
export function chartOf(results) {
  const panels = Object.entries(results).map(panelOf);
  const [width, height] = [PANEL * COLUMNS + 20, Math.ceil(panels.length / COLUMNS) * PANEL_HEIGHT];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${panels.join('\n')}
</svg>\n`;
}
