import { type Command, InvalidArgumentError } from 'commander';
import { countUpTo } from '../options.js';
import type { AuditFlags } from '../run/audit.js';

const MAX_TOP = 10_000;
const EXAMPLES = `
Examples:
  mainlobe audit out -o audit
  mainlobe audit 'out/**/2A.GPM.Ku.*' @more.txt -o audit --by-month --step 1
  mainlobe audit out -o winter --time 2020-12-01/2021-03-01 --max-zenith 9 --exclude surface_lost,spike`;

export function addAuditCommand(program: Command): void {
  program
    .command('audit')
    .description(
      'map the gain over the archive and the precipitation, and rank the places where clutter seems to be left in outputs',
    )
    .argument('<output...>', '.cfb.nc files, folders of them, globs, or @list files with a path a line')
    .requiredOption('-o, --output <folder>', 'where to write the grids, the maps and the findings')
    .option('--step <degrees>', 'the size of a cell, from 0.05; it must divide 180', parseStep, 0.5)
    .option('--by-month', 'audit each calendar month apart')
    .option(
      '--time <START/END>',
      'only the scans from START until just before END, and accumulate over that time',
    )
    .option('--bbox <W,S,E,N>', 'only the rays inside this box, in degrees; it may cross 180')
    .option('--min-zenith <degrees>', 'only the rays at least this far from the vertical', parseZenith)
    .option('--max-zenith <degrees>', 'only the rays at most this far from the vertical', parseZenith)
    .option(
      '--exclude <bits>',
      'leave out rays with any of these bits of qualityFlag: names or numbers, such as surface_lost,spike',
      (bits: string, earlier?: string) => (earlier ? `${earlier},${bits}` : bits),
    )
    .option('--top <count>', 'how many cells and rays to list', countUpTo(MAX_TOP), 10)
    .addHelpText('after', EXAMPLES)
    .action(async (names: string[], flags: AuditFlags) =>
      (await import('../run/audit.js')).audit(names, flags),
    );
}

function parseStep(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give degrees, such as 0.25.');
}

function parseZenith(text: string): number {
  if (text.trim() && Number(text) >= 0 && Number(text) <= 90) return Number(text);
  throw new InvalidArgumentError('Give degrees from 0 to 90. The swath ends near 18.');
}
