import { Command, CommanderError } from 'commander';
import { messageOf, UsageError } from '../errors.js';
import type { Pool } from '../jobs/pool.js';
import { VERSION } from '../version.js';
import { addAuditCommand } from './commands/audit.js';
import { addCompareCommand } from './commands/compare.js';
import { addDoctorCommand } from './commands/doctor.js';
import { addPlotCommand } from './commands/plot.js';
import { addProcessCommand } from './commands/process.js';
import { addSearchCommand } from './commands/search.js';
import { addSimulateCommand } from './commands/simulate.js';
import { addTerrainCommand } from './commands/terrain.js';
import { addVerifyCommand } from './commands/verify.js';
import { addViewCommand } from './commands/view.js';
import { outputFailure, reportError } from './report.js';

/** Runs the command line. `pool` serves `process`. */
export async function runProgram(pool: Pool): Promise<void> {
  // A file in commands/ declares its command. Its action imports the work, from run/ if it is long, to keep start-up short.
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

  process.stdout.on('error', (error) => {
    const failure = outputFailure(error);
    if (failure) reportError(failure);
    process.exit(1);
  });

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
