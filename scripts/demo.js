// Flies a simulated radar over generated mountains, and runs the built command on the result as a user would.
import { spawnSync } from 'node:child_process';

const folder = process.argv[2] ?? 'out/demo';
const [granule, dem] = [`${folder}/pass.HDF5`, `${folder}/terrain.nc`];
const job = [granule, '--dem', dem, '--method', 'footprint'];

function mainlobe(args, stdio) {
  return spawnSync(process.execPath, ['dist/cli.js', ...args], { stdio, timeout: 600_000 }).status;
}

function step(title, ...args) {
  console.log(`\n${title}\n$ mainlobe ${args.join(' ')}`);
  const status = mainlobe(args, 'inherit');
  if (status !== 0) process.exit(status ?? 1);
}

// `doctor` exits with 0 only if the default adapter runs the shader correctly.
const hasAdapter = mainlobe(['doctor'], 'ignore') === 0;
const backend = ['--backend', hasAdapter ? 'gpu' : 'cpu'];
if (!hasAdapter) console.log('No WebGPU adapter works here, so the demo runs on the CPU.');

step(
  'Generate a GPM pass over mountains, half of it in rain.',
  'simulate',
  '-o',
  granule,
  '--dem-output',
  dem,
  '--level',
  '2A',
);
step(
  `Process it on the ${hasAdapter ? 'shader' : 'CPU'}.`,
  'process',
  ...job,
  ...backend,
  '--precipitation',
  '-o',
  folder,
  '--overwrite',
);
if (hasAdapter) step('Check the shader against the CPU.', 'verify', ...job, '--precipitation');
step('Score the result against the known truth.', 'compare', ...job, ...backend);
step('Map the rain.', 'plot', ...job, '--map', 'rate', '-o', `${folder}/rate.png`);
step('Draw a cross-section.', 'plot', ...job, '--ray', '18', '-o', `${folder}/section.png`);

if (!hasAdapter) {
  console.log(
    '\nLeft out: running the shader, and checking it against the CPU. The results are the same on both.',
  );
  console.log('`node dist/cli.js doctor` says how to get an adapter.');
}
