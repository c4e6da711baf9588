import { Command, CommanderError } from 'commander';
import type { Pool } from '../archive/pool.js';
import { messageOf, UsageError } from '../errors.js';
import { VERSION } from '../version.js';
import { addAuditCommand } from './audit.js';
import { addCompareCommand } from './compare.js';
import { addDoctorCommand } from './doctor.js';
import { addPlotCommand } from './plot.js';
import { addProcessCommand } from './process.js';
import { reportError } from './report.js';
import { addSearchCommand } from './search.js';
import { addSimulateCommand } from './simulate.js';
import { addTerrainCommand } from './terrain.js';
import { addVerifyCommand } from './verify.js';
import { addViewCommand } from './view.js';

/** Runs the command line. `pool` serves `process`. */
export async function runProgram(pool: Pool): Promise<void> {
  // Each command's file only declares it. The work is imported inside its action, to keep start-up short.
  const program = new Command('mainlobe')
    .description('Finds the clutter-free bottom in TRMM PR and GPM DPR granules.')
    .version(VERSION)
    // `search` has a --version of its own.
    .enablePositionalOptions(process.argv[2] === 'search')
    .showHelpAfterError('Add --help for usage.')
    .exitOverride();

  addSearchCommand(program);
  addProcessCommand(program, pool);
  addVerifyCommand(program);
  addCompareCommand(program);
  addTerrainCommand(program);
  addSimulateCommand(program);
  addPlotCommand(program);
  addViewCommand(program);
  addAuditCommand(program);
  addDoctorCommand(program);

  // A closed pipe, as in `mainlobe ... | head`, is not worth a stack trace.
  process.stdout.on('error', () => process.exit(1));

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      reportError(messageOf(error));
      process.exitCode = error instanceof UsageError ? 2 : 1;
    }
  }
}
