import { readTextFile } from '../io/files.node.js';
import { type Parameters, resolveParameters } from '../routine/parameters.js';
import { parseParameters } from './options.js';

/** Reads a JSON object of parameters, such as an output's `parameters` attribute. Without a path, the defaults. */
export function readParameterFile(path?: string): Parameters {
  return path === undefined ? resolveParameters() : parseParameters(path, readTextFile(path));
}
