#!/usr/bin/env node
import { Pool } from '../jobs/pool.js';

const pool = new Pool();
// The first worker loads on another core while this thread loads the rest and lists the inputs.
if (process.argv[2] === 'process') pool.startEarly(process.argv.slice(3));
try {
  await (await import('./program.js')).runProgram(pool);
} finally {
  await pool.close();
}
