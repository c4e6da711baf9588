import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readParameterFile } from '../../src/pipeline/options.node.js';
import { defaultParameters, PARAMETER_NAMES } from '../../src/routine/parameters.js';
import { mainlobe, scratchFolder } from '../support/command.js';

const TEXT = '{\n"flatMargin": 250,\n"beamWidth": 0.8\n}\n';
const folder = scratchFolder();

function saved(content) {
  const path = join(folder, 'parameters.json');
  writeFileSync(path, content);
  return path;
}

test.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(TEXT, 'utf16le')],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['blank lines', `\n\n${TEXT.replaceAll('\n', '\n\n')}`],
  ['stray spaces', TEXT.replaceAll('"', ' " ').replaceAll('\n', '\u00a0\t\n')],
])('a parameter file may have %s', (_, content) => {
  expect(readParameterFile(saved(content))).toEqual({
    ...defaultParameters,
    flatMargin: 250,
    beamWidth: 0.8,
  });
});

test('a file that names its method serves that method only', () => {
  const path = saved('{"method": "Footprint ", "clutterMargin": 1}');
  expect(readParameterFile(path, 'footprint')).toEqual({ ...defaultParameters, clutterMargin: 1 });
  expect(() => readParameterFile(path, 'paper')).toThrow('not paper; give --method footprint');
});

test.each([
  ['{"method": "best"}', 'the method must be one of paper, footprint, not best'],
  ['{"flatmargin": 1}', `unknown parameter "flatmargin"; the parameters are ${PARAMETER_NAMES.join(', ')}`],
  ['{"flatMargin": -1}', 'flatMargin must be a number from 0 to 3000 (m), not -1'],
  ['{"flatMargin": "250"}', 'flatMargin must be a number from 0 to 3000 (m), not "250"'],
  ['[250]', 'write a JSON object'],
  ['flatMargin = 250', 'it is not JSON'],
])('%s is wrong usage', (content, message) => {
  const path = saved(content);
  const { status, stderr } = mainlobe('process', join(folder, 'granule'), '-o', folder, '--params', path);
  expect(status).toBe(2);
  expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(`error: ${path}: ${message}`)]);
});
