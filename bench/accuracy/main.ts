/** `npm run accuracy [-- DATA]` rewrites the tables and the figure of the accuracy and algorithm pages. */
import { existsSync } from 'node:fs';
import { report, reportError } from '../../src/cli/report.js';
import { saveFigure } from '../../src/draw/save.node.js';
import { changeTable, headlineTable, spreadTable, witnessTable } from './footprint-tables.js';
import { marginFigure } from './margin-figure.js';
import { replaceTable } from './markdown.js';
import { precipitationTable } from './precipitation.js';
import { ALPS, addedRainTrial, BRISBANE, himalayaTrial, realTrial } from './runs.js';
import { simulatorCheck } from './simulator-check.js';
import { departureTable, parameterTable, realTable, simulatedTable } from './tables.js';

const data = process.argv[2] ?? '../shared/data';

function write(page: string, name: string, rows: string[][]): void {
  replaceTable(`docs/${page}.md`, name, rows);
  report(`docs/${page}.md: ${name}`);
}

write('algorithm', 'parameters', parameterTable());
if (!existsSync(data)) {
  reportError(
    `${data} does not exist; name the folder that holds radar/, rain/ and dem/, as docs/accuracy.md lists them`,
  );
  process.exit(1);
}
const trials = {
  alps: realTrial(data, ALPS),
  alpsWithRain: await addedRainTrial(data, ALPS, 40),
  brisbane: realTrial(data, BRISBANE),
  brisbaneWithRain: await addedRainTrial(data, BRISBANE, 2),
  himalaya: await himalayaTrial(data),
};
write('accuracy', 'headline', await headlineTable(trials));
write('accuracy', 'spread', await spreadTable(data));
write('accuracy', 'change', await changeTable(data));
write('accuracy', 'witnesses', await witnessTable(trials));
write('accuracy', 'real', await realTable(data));
write('accuracy', 'simulated', await simulatedTable(data));
write('accuracy', 'departures', await departureTable(data, trials));
write('accuracy', 'simulator', await simulatorCheck(data));
write('precipitation', 'trials', await precipitationTable(data));
const figure = await marginFigure([
  { title: 'Real: Alps with added rain', score: async (options) => (await trials.alpsWithRain(options)).all },
  {
    title: 'Simulated: Himalaya, rays in rain',
    score: async (options) => (await trials.himalaya(options)).rain,
  },
]);
await saveFigure('docs/margin.svg', figure);
