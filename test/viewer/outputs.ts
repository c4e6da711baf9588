import { expect } from 'vitest';
import { mainlobe, runPython } from '../support/command.js';

const DIGESTS = `
import hashlib, json, netCDF4, sys
with netCDF4.Dataset(sys.argv[1]) as file:
    file.set_auto_maskandscale(False)
    variables = {name: hashlib.sha1(variable[:].tobytes()).hexdigest() for name, variable in file.variables.items()}
    print(json.dumps({'variables': variables, 'backend': file.backend, 'warnings': getattr(file, 'warnings', ''), 'parameters': json.loads(file.parameters)}))`;

/** As an independent reader sees it. */
export function readOutput(path) {
  return JSON.parse(runPython(DIGESTS, path));
}

/** What `mainlobe process` writes, on the CPU. */
export function commandOutput(granule, folder, name, ...flags) {
  expect(mainlobe('process', granule, '-o', folder, '--backend', 'cpu', '--overwrite', ...flags).status).toBe(
    0,
  );
  return readOutput(`${folder}/${name}`);
}
