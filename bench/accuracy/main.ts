/** `npm run accuracy [-- DATA]` rewrites the tables and the figure of the accuracy and algorithm pages. */
import { existsSync } from 'node:fs';
import { report, reportError } from '../../src/cli/report.js';
import { saveFigure } from '../../src/draw/save.node.js';
import { marginFigure } from './margin-figure.js';
import { replaceTable } from './markdown.js';
import { flyHimalaya, scoreAddedRain, scorePasses } from './runs.js';
import { simulatorCheck } from './simulator-check.js';
import { addedRainTable, departureTable, parameterTable, realTable, simulatedTable } from './tables.js';

const data = process.argv[2] ?? '../shared/data';

function write(page: string, name: string, rows: string[][]): void {
  replaceTable(`docs/${page}.md`, name, rows);
  report(`docs/${page}.md: ${name}`);
}

write('algorithm', 'parameters', parameterTable());
if (!existsSync(data)) {
  reportError(
    `${data} does not exist; name the folder that holds radar/ and dem/, as docs/accuracy.md lists them`,
  );
  process.exit(1);
}
const passes = await flyHimalaya(data);
write('accuracy', 'real', await realTable(data));
write('accuracy', 'added rain', await addedRainTable(data));
write('accuracy', 'simulated', await simulatedTable(data));
write('accuracy', 'departures', await departureTable(data, passes));
write('accuracy', 'simulator', await simulatorCheck(data));
const figure = await marginFigure([
  { title: 'Real: Brisbane land with added rain', score: (options) => scoreAddedRain(data, options) },
  {
    title: 'Simulated: Himalaya, rays in rain',
    score: async (options) => (await scorePasses(passes, options)).rain,
  },
]);
await saveFigure('docs/margin.svg', figure);
