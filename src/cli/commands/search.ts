import { type Command, InvalidArgumentError } from 'commander';
import { LAST_SEEN_VERSION } from '../../granule/product.js';
import { addSelectionOptions } from '../options.js';
import { formatBytes } from '../progress.js';
import { report, reportProgress } from '../report.js';

/** Maps the product names that users know to the catalogue's short names. */
const PRODUCTS = {
  '2ADPR': 'GPM_2ADPR',
  '2AKu': 'GPM_2AKu',
  '2AKa': 'GPM_2AKa',
  '2APR': 'GPM_2APR',
  '1BKu': 'GPM_PRL1KU',
  '1BKa': 'GPM_PRL1KA',
  '1BPR': 'GPM_1BPR',
};
const PRODUCT_NAMES = `${Object.keys(PRODUCTS).join(', ')} (PR is TRMM's radar)`;
const EXAMPLES = `
Examples:
  mainlobe search --product 2ADPR --bbox 5,44,8,47 --time 2020-12-01/2021-03-01 > winter.txt
  mainlobe search --product 1BPR --time 2005-01-01/2005-01-02 --version 07 --s3

Searching needs no login. MAINLOBE_CMR_URL names another catalogue than NASA's.`;

interface SearchFlags {
  product: string;
  version?: string;
  bbox?: string;
  time?: string;
  s3?: boolean;
  json?: boolean;
}

export function addSearchCommand(program: Command): void {
  const command = program
    .command('search')
    .description("ask NASA's catalogue for orbits, and print their addresses for process")
    .requiredOption('--product <name>', PRODUCT_NAMES, parseProduct);
  addSelectionOptions(command, 'orbits')
    .option(
      '--version <version>',
      'such as 07 or V07A (default: the newest up to 07, where an orbit has one)',
      parseVersion,
    )
    .option('--s3', 'print s3:// addresses, which work only inside the AWS region us-west-2')
    .option('--json', 'print one JSON record an orbit')
    .addHelpText('after', EXAMPLES)
    .action(search);
}

async function search({ product, version, s3, json, ...flags }: SearchFlags): Promise<void> {
  const { toSelection } = await import('../../granule/select/selection.js');
  const { findOrbits } = await import('../../remote/search/orbits.node.js');
  const query = { product, version, lastSeenVersion: LAST_SEEN_VERSION, ...toSelection(flags) };
  const orbits = await findOrbits(query, s3 ? 's3' : 'https');
  for (const orbit of orbits) report(json ? JSON.stringify(orbit) : orbit.address);
  const sizes = orbits.flatMap(({ bytes }) => bytes ?? []);
  const total = formatBytes(sizes.reduce((sum, bytes) => sum + bytes, 0));
  const size =
    sizes.length === 0 ? '' : `, ${sizes.length < orbits.length ? 'more than ' : ''}${total} in all`;
  reportProgress(`${orbits.length} ${orbits.length === 1 ? 'granule' : 'granules'}${size}`);
}

function parseProduct(text: string): string {
  const plain = (name: string): string => name.replace(/[-_. ]/g, '').toLowerCase();
  const known = Object.entries(PRODUCTS).find((names) => names.map(plain).includes(plain(text)));
  if (!known) throw new InvalidArgumentError(`Give one of ${PRODUCT_NAMES}.`);
  return known[1];
}

function parseVersion(text: string): string {
  const [, number, letter] = /^V?(\d{1,2})([A-Z]?)$/.exec(text.toUpperCase()) ?? [];
  if (!number) throw new InvalidArgumentError('Give a version such as 07 or V07A.');
  return number.padStart(2, '0') + letter;
}
