import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { join } from 'node:path';
import { until } from '../jobs/support.js';
import { run } from '../support/command.js';

async function freePorts() {
  const servers = [0, 1].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function configuration(folder, host, [controllerPort, nodePort]) {
  const { username } = userInfo();
  return `ClusterName=mainlobe
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
SlurmUser=${username}
SlurmdUser=${username}
AuthInfo=socket=${folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
NodeName=node NodeHostname=${host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=all Nodes=node Default=YES
`;
}

/** One Slurm node on loopback, with its own munge key, socket and ports. It touches no Slurm of the system's. */
export class Cluster {
  daemons = [];

  constructor(folder) {
    this.folder = folder;
    const inherited = Object.entries(process.env).filter(([name]) => !/^(SLURM|SBATCH)_/.test(name));
    this.env = { ...Object.fromEntries(inherited), SLURM_CONF: join(folder, 'slurm.conf') };
  }

  async start() {
    const { folder } = this;
    // Slurm listens on the address of the host's name. If that is not loopback, it gets another name.
    const isLocal = await lookup(hostname(), 4).then(
      ({ address }) => address === '127.0.0.1',
      () => false,
    );
    const asRoot = process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps'];
    const renamed = ['unshare', '--uts', ...asRoot, 'sh', '-c', 'hostname localhost && exec "$@"', 'sh'];
    const prefix = isLocal ? [] : renamed;
    this.ports = await freePorts();
    for (const name of ['state', 'spool']) fs.mkdirSync(join(folder, name), { recursive: true });
    fs.writeFileSync(
      this.env.SLURM_CONF,
      configuration(folder, isLocal ? hostname().split('.')[0] : 'localhost', this.ports),
    );
    fs.writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });
    // munged wants its socket's folders open to all.
    fs.chmodSync(folder, 0o755);

    const files = { socket: 'socket', 'key-file': 'key', 'pid-file': 'pid', 'seed-file': 'seed' };
    this.launch(
      '/usr/sbin/munged',
      '--foreground',
      ...Object.entries(files).map(([option, ending]) => `--${option}=${folder}/munge.${ending}`),
    );
    await this.waitFor(() => fs.existsSync(join(folder, 'munge.socket')));
    this.launch(...prefix, '/usr/sbin/slurmctld', '-D', '-c');
    this.launch(...prefix, '/usr/sbin/slurmd', '-D', '-N', 'node');
    await this.waitFor(() => run('sinfo', ['-h', '-o', '%t'], { env: this.env }).stdout.trim() === 'idle');
  }

  /** Runs a Slurm client, and returns what it prints. */
  ask(command, args, { env, cwd } = {}) {
    const { status, stdout, stderr } = run(command, args, { cwd, env: { ...this.env, ...env } });
    if (status !== 0) throw new Error(`${command}: ${stderr}`);
    return stdout.trim();
  }

  async drain() {
    await this.waitFor(() => this.ask('squeue', ['-h']) === '');
  }

  async stop() {
    try {
      if (this.daemons.length === 3 && this.daemons.every(isRunning)) {
        this.ask('scancel', ['--partition=all']);
        await this.drain();
      }
    } finally {
      for (const daemon of this.daemons.reverse().filter(isRunning)) {
        daemon.kill();
        await once(daemon, 'exit');
      }
    }
  }

  launch(command, ...args) {
    const log = fs.openSync(join(this.folder, 'daemons.log'), 'a');
    this.daemons.push(spawn(command, args, { env: this.env, cwd: this.folder, stdio: ['ignore', log, log] }));
    fs.closeSync(log);
  }

  waitFor(condition) {
    return until(() => {
      if (this.daemons.every(isRunning)) return condition();
      throw new Error(`a daemon ended:\n${fs.readFileSync(join(this.folder, 'daemons.log'), 'utf8')}`);
    }, 200);
  }
}

const isRunning = (daemon) => daemon.exitCode === null && daemon.signalCode === null;
