import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { type Command, InvalidArgumentError } from 'commander';
import type { RoutineFlags } from '../../pipeline/options.node.js';
import { addRoutineOptions } from '../options.js';
import { report, reportProgress, reportWarning } from '../report.js';

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

export function addViewCommand(program: Command): void {
  const command = program
    .command('view')
    .description('serve the viewer to a browser on this machine')
    .argument('[granule]', 'a Level 1B or 2A file to start with, or its address');
  addRoutineOptions(command)
    .option('--port <number>', '0 picks a free one', parsePort, 0)
    .option('--no-open', 'print the address, but start no browser')
    .addHelpText('after', '\nExample:\n  mainlobe view 2A.GPM.Ku.HDF5 --dem alps.tif --method footprint')
    .action(view);
}

async function view(
  granule: string | undefined,
  flags: RoutineFlags & { port: number; open: boolean },
): Promise<void> {
  const { checkFlags, openOptions } = await import('../../pipeline/options.node.js');
  const { serveViewer } = await import('../../viewer/server.node.js');
  const settings = checkFlags(flags);
  const { method, parameters, choice } = settings;
  const { dem } = await openOptions(settings);
  // The build puts the page beside the command.
  const folder = fileURLToPath(new URL(/* @vite-ignore */ 'viewer', import.meta.url));
  try {
    const address = await serveViewer(folder, flags.port, { granule, dem, method, parameters, choice });
    report(address);
    reportProgress('Press Ctrl+C to stop.');
    if (flags.open) openBrowser(address);
  } catch (error) {
    dem?.close();
    throw error;
  }
}

function openBrowser(address: string): void {
  const [command, ...options] = OPENERS[process.platform] ?? ['xdg-open'];
  const warn = (): void => reportWarning(`${command} could not start a browser; open ${address} yourself`);
  // Detached, so that stopping the server does not close the browser.
  spawn(command, [...options, address], { stdio: 'ignore', detached: true })
    .on('error', warn)
    .on('exit', (code) => code === 0 || warn());
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Give a port from 0 to 65535.');
  return Number(text);
}
