import { messageOf } from '../errors.js';
import { SLOTS } from '../routine/answer.js';
import { type Batch, fieldArrays, type Layout, profileBytes, Shape } from '../routine/batch.js';
import {
  JOINED_TABLES,
  settingsUniform,
  shaderDeclarations,
  shapeUniform,
  WORKGROUP,
} from '../routine/declarations.js';
import type { Engine, LoadedBatch } from '../routine/engine.js';
import { Extra, extraSlots } from '../routine/precipitation/extras.js';
import { resultsFor, type Task } from '../routine/reference.js';
import { adapterError, describeAdapter } from './adapter.js';
import { Atlas, BufferPool, type Tenant, Usage } from './buffers.js';

const SHADER_FILES = import.meta.glob<string>('../../shaders/**/*.wgsl', {
  query: '?raw',
  import: 'default',
  eager: true,
});

const ERROR_FILTERS: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];

/** In the order of the shader's bindings. */
// biome-ignore format: one line
const BINDINGS = ['shape', 'settings', 'fields', 'profiles', 'powers', 'results', 'tables', 'directory', 'grids', 'responses'] as const;
type Bound = Partial<Record<(typeof BINDINGS)[number], GPUBuffer>>;
type KernelName = 'powerKernel' | 'paperKernel' | 'footprintKernel' | 'precipitationKernel';

/** 512 workgroups, which give each part of a data-centre GPU several. */
const RAYS_TO_FILL_A_GPU = 2 ** 16;
/** A batch may be rounded up by this many scans, to whole chunks of the file. */
const SPARE_SCANS = 30;

export interface GpuEngineOptions {
  /** The rays that a dispatch should have. By default, enough to fill a GPU if the adapter is hardware. */
  leastRays?: number;
  /** Says where each pass writes its start and end, for the benchmark. */
  timestamps?(): GPUComputePassTimestampWrites;
}

/** Runs the shader on a device. It takes the device at its word: `CheckedEngine` does not. */
export class GpuEngine implements Engine {
  readonly backend = 'gpu';
  readonly adapter: string;
  readonly isSoftware: boolean;
  readonly warnings: readonly string[] = [];
  /** 240 scans of 2A Ku. A software adapter gains nothing from more, and `leastRays` raises it for hardware. */
  readonly batchBytes: number = 9 * 2 ** 20;
  private readonly buffers: BufferPool;
  private readonly pipelines = new Map<KernelName, Promise<GPUComputePipeline>>();
  /** Made on first use, and again after a failure. */
  private module?: GPUShaderModule;
  private tables?: GPUBuffer;
  private atlas?: Atlas;
  private loss?: string;

  /** `release` is called on closing, for whoever owns the device. */
  constructor(
    private readonly device: GPUDevice,
    private readonly release?: () => void,
    private readonly options: GpuEngineOptions = {},
  ) {
    ({ name: this.adapter, isSoftware: this.isSoftware } = describeAdapter(device.adapterInfo));
    this.buffers = new BufferPool(device);
    device.lost.then(({ message }) => {
      this.loss ??= `the device was lost: ${message}`;
    });
  }

  /** The rays that a batch should hold at least, as far as the device's largest buffer allows. */
  leastRays(layout: Layout): number {
    const wanted = this.options.leastRays ?? (this.isSoftware ? 0 : RAYS_TO_FILL_A_GPU);
    // A ray's results with its flagged profile take a word for each bin, and more than its powers do.
    const rayBytes = Math.max(
      profileBytes(layout),
      2 * (SLOTS + extraSlots(Extra.profiles, layout.binCount)),
    );
    const fitting = Math.floor(this.maxBufferBytes / rayBytes) - SPARE_SCANS * layout.raysPerScan;
    return Math.max(0, Math.min(wanted, fitting));
  }

  /** Uploads the batch at once, and starts on its power. Only extras need the profiles to stay on the device. */
  load(batch: Batch): LoadedBatch {
    const { rayCount, extras } = batch;
    const tenant = { isLoaded: true, rayCount };
    const uploading = this.watched(() => this.upload(batch));
    batch.release();
    const loading = Promise.all([uploading, this.pipeline('powerKernel')]).then(([uploaded, pipeline]) =>
      this.watched(() => this.convert(pipeline, uploaded, batch)),
    );
    // `run` reports a failure. The buffers are given back only after the last dispatch that needs them.
    let dispatched: Promise<unknown> = Promise.allSettled([loading]);
    let isReleased = false;
    return {
      run: (task, reusable) => {
        const kernel = task.responses ? 'footprintKernel' : 'paperKernel';
        const kernels: KernelName[] = extras ? [kernel, 'precipitationKernel'] : [kernel];
        const compiling = Promise.all(kernels.map((name) => this.pipeline(name)));
        // If both fail, the loading has the first cause.
        const searching = Promise.allSettled([compiling]).then(async () => {
          const [kept, pipelines] = [await loading, await compiling];
          return this.watched(() => this.search(pipelines, kept, task, tenant, resultsFor(batch, reusable)));
        });
        dispatched = Promise.allSettled([dispatched, searching]).then(() => {});
        return searching;
      },
      release: () => {
        if (isReleased) return;
        isReleased = true;
        const freeing = dispatched.then(async () => {
          tenant.isLoaded = false;
          this.buffers.give(...Object.values(await loading));
        });
        Promise.allSettled([freeing]);
      },
    };
  }

  close(): void {
    this.loss ??= 'the engine is closed';
    this.buffers.clear();
    this.release?.();
  }

  private get maxBufferBytes(): number {
    return Math.min(this.device.limits.maxStorageBufferBindingSize, this.device.limits.maxBufferSize);
  }

  private upload(batch: Batch): Bound & { profiles: GPUBuffer } {
    const { buffers } = this;
    const shape = new Shape(batch);
    return {
      shape: buffers.upload('shape', [shapeUniform(shape)], Usage.uniform),
      fields: buffers.upload('fields', fieldArrays(batch)),
      powers: buffers.take('powers', (shape.windowBins + 1) * shape.rayCount * Int32Array.BYTES_PER_ELEMENT),
      profiles: buffers.upload('profiles', batch.slabs),
    };
  }

  /** Turns the profiles into powers, and returns the buffers that a search needs. */
  private convert(
    pipeline: GPUComputePipeline,
    uploaded: Bound & { profiles: GPUBuffer },
    { rayCount, extras }: Batch,
  ): Bound {
    const { profiles, ...kept } = uploaded;
    const encoder = this.device.createCommandEncoder({ label: 'mainlobe power' });
    this.dispatch(encoder, pipeline, uploaded, rayCount);
    this.device.queue.submit([encoder.finish()]);
    if (extras) return uploaded;
    this.buffers.give(profiles);
    return kept;
  }

  private search(
    [method, precipitation]: GPUComputePipeline[],
    { profiles, ...kept }: Bound,
    task: Task,
    tenant: Tenant & { rayCount: number },
    results: Int16Array,
  ): Promise<Int16Array> {
    const { buffers, device } = this;
    const [rayCount, bytes] = [tenant.rayCount, results.byteLength];
    this.atlas ??= new Atlas(buffers, this.maxBufferBytes);
    const { buffer: grids, directory } = this.atlas.hold(task.grids, tenant);
    const passing = {
      settings: buffers.upload('settings', [settingsUniform(task.settings)], Usage.uniform),
      directory: buffers.upload('directory', [directory]),
      results: buffers.take('results', bytes),
      ...(task.responses && { responses: buffers.upload('responses', [task.responses]) }),
    };
    const staging = buffers.take('read-back', bytes, Usage.readBack);
    const encoder = device.createCommandEncoder({ label: 'mainlobe search' });
    // A ray that the device skips then shows, in place of holding an earlier batch's answer.
    encoder.clearBuffer(passing.results);
    this.dispatch(encoder, method, { ...kept, ...passing, grids }, rayCount);
    const forExtras = { shape: kept.shape, fields: kept.fields, profiles, results: passing.results };
    if (precipitation) this.dispatch(encoder, precipitation, forExtras, rayCount);
    encoder.copyBufferToBuffer(passing.results, 0, staging, 0, bytes);
    device.queue.submit([encoder.finish()]);
    buffers.give(...Object.values(passing));
    return buffers.download(staging, results);
  }

  private dispatch(
    encoder: GPUCommandEncoder,
    pipeline: GPUComputePipeline,
    buffers: Bound,
    rayCount: number,
  ): void {
    const { label } = pipeline;
    this.tables ??= this.buffers.upload('tables', [JOINED_TABLES.words]);
    const bound: Bound = { ...buffers, tables: this.tables };
    const entries = BINDINGS.flatMap((name, binding) =>
      bound[name] ? [{ binding, resource: { buffer: bound[name] } }] : [],
    );
    const pass = encoder.beginComputePass({ label, timestampWrites: this.options.timestamps?.() });
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      this.device.createBindGroup({ label, layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.dispatchWorkgroups(Math.ceil(rayCount / WORKGROUP));
    pass.end();
  }

  /** Compiles a kernel once, without blocking the thread. */
  private pipeline(entryPoint: KernelName): Promise<GPUComputePipeline> {
    const { device, pipelines } = this;
    const pipeline =
      pipelines.get(entryPoint) ??
      this.watched(() => {
        this.module ??= device.createShaderModule({
          label: 'mainlobe',
          code: [shaderDeclarations(), ...Object.values(SHADER_FILES)].join('\n'),
        });
        const compute = { module: this.module, entryPoint };
        return device.createComputePipelineAsync({
          label: `mainlobe ${entryPoint}`,
          layout: 'auto',
          compute,
        });
      });
    pipelines.set(entryPoint, pipeline);
    return pipeline;
  }

  /**
   * WebGPU reports failures on the side and carries on with zeros, so each is fetched and thrown. `work` must
   * issue all its commands before it first waits.
   */
  private async watched<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.loss) throw adapterError(this.adapter, this.loss);
    for (const filter of ERROR_FILTERS) this.device.pushErrorScope(filter);
    const [outcome, ...scopes] = await Promise.allSettled([
      (async () => work())(),
      ...ERROR_FILTERS.map(() => this.device.popErrorScope()),
    ]);
    const reported = scopes.map((scope) =>
      scope.status === 'fulfilled' ? scope.value?.message : messageOf(scope.reason),
    );
    const fault = this.loss ?? reported.find(Boolean);
    if (outcome.status === 'fulfilled' && fault === undefined) return outcome.value;
    // What failed to be made must not be used again.
    this.buffers.clear();
    this.pipelines.clear();
    this.module = this.tables = this.atlas = undefined;
    const cause = outcome.status === 'rejected' ? outcome.reason : undefined;
    throw adapterError(this.adapter, fault ?? messageOf(cause), cause);
  }
}
