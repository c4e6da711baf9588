import { type Command, InvalidArgumentError } from 'commander';
import { countUpTo } from '../options.js';
import type { AuditFlags } from '../run/audit.js';

const MAX_TOP = 10_000;
const EXAMPLES = `
Examples:
  mainlobe audit out -o audit
  mainlobe audit 'out/**/2A.GPM.Ku.*' @more.txt -o audit --by-month --step 1`;

export function addAuditCommand(program: Command): void {
  program
    .command('audit')
    .description(
      'map the gain over the archive, and rank the places where clutter seems to be left in outputs',
    )
    .argument('<output...>', '.cfb.nc files, folders of them, globs, or @list files with a path a line')
    .requiredOption('-o, --output <folder>', 'where to write the grids, the map and the findings')
    .option('--step <degrees>', 'the size of a cell, from 0.05; it must divide 180', parseStep, 0.5)
    .option('--by-month', 'audit each calendar month apart')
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
