// Measures one contender in one scenario, in a process of its own. It prints null where the contender cannot take part.
import { scenarios } from './scenarios.mjs';

const [contenderName, scenarioName] = process.argv.slice(2);
const contender = await import(`./contenders/${contenderName}.mjs`);
const { needs, measure } = scenarios[scenarioName];
console.log(JSON.stringify(needs in contender ? await measure(contender) : null));
