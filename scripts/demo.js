// Flies a simulated radar over generated mountains, and runs the built command on the result as a user would.
import { spawnSync } from 'node:child_process';

const granule = 'out/demo/pass.HDF5';
const dem = 'out/demo/terrain.nc';

function step(title, ...args) {
  console.log(`\n${title}\n$ mainlobe ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, ['dist/cli.js', ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

step(
  '1. Generate a GPM pass over mountains, half of it in rain.',
  'simulate',
  '-o',
  granule,
  '--dem-output',
  dem,
);
step(
  '2. Process it on the shader.',
  'process',
  granule,
  '-o',
  'out/demo',
  '--dem',
  dem,
  '--backend',
  'gpu',
  '--overwrite',
);
step('3. Check the shader against the CPU reference.', 'verify', granule, '--dem', dem);
step('4. Score the result against the known truth.', 'compare', granule, '--dem', dem, '--backend', 'gpu');
step('5. Draw a cross-section.', 'plot', granule, '--dem', dem, '--ray', '18', '-o', 'out/demo/section.png');
