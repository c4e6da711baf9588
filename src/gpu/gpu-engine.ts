import { messageOf } from '../errors.js';
import { SLOTS } from '../routine/answer.js';
import { type Batch, RayField, type RayFields, Shape } from '../routine/batch.js';
import {
  JOINED_TABLES,
  settingsUniform,
  shaderDeclarations,
  shapeUniform,
  WORKGROUP,
} from '../routine/declarations.js';
import type { Engine, LoadedBatch } from '../routine/engine.js';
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
type KernelName = 'powerKernel' | 'paperKernel' | 'footprintKernel';

/** Runs the shader on a device. It takes the device at its word: `CheckedEngine` does not. */
export class GpuEngine implements Engine {
  readonly backend = 'gpu';
  readonly adapter: string;
  readonly isSoftware: boolean;
  readonly warnings: readonly string[] = [];
  /** 240 scans of 2A Ku. Reading sets the pace, so larger batches would only take more memory. */
  readonly batchBytes: number = 9 * 2 ** 20;
  private readonly buffers: BufferPool;
  private readonly pipelines = new Map<KernelName, GPUComputePipeline>();
  /** Made on first use, and again after a failure. */
  private module?: GPUShaderModule;
  private tables?: GPUBuffer;
  private atlas?: Atlas;
  private loss?: string;

  /** `release` is called on closing, for whoever owns the device. */
  constructor(
    private readonly device: GPUDevice,
    private readonly release?: () => void,
  ) {
    ({ name: this.adapter, isSoftware: this.isSoftware } = describeAdapter(device.adapterInfo));
    this.buffers = new BufferPool(device);
    device.lost.then(({ message }) => {
      this.loss ??= `the device was lost: ${message}`;
    });
  }

  /** Uploads the batch and starts on its power at once. Only that and the fields stay on the device. */
  load(batch: Batch): LoadedBatch {
    const { rayCount } = batch;
    const tenant = { isLoaded: true };
    let kept: Bound = {};
    const loading = this.watched(() => {
      kept = this.convert(batch);
    });
    // A failure is reported by `run`.
    Promise.allSettled([loading]);
    batch.release();
    return {
      run: async (task, reusable) => {
        const searching = this.watched(() =>
          this.search(kept, task, tenant, resultsFor({ rayCount }, reusable)),
        );
        await Promise.all([loading, searching]);
        return searching;
      },
      release: () => {
        if (tenant.isLoaded) this.buffers.give(...Object.values(kept));
        tenant.isLoaded = false;
      },
    };
  }

  close(): void {
    this.loss ??= 'the engine is closed';
    this.buffers.clear();
    this.release?.();
  }

  private convert(batch: Batch): Bound {
    const { buffers } = this;
    const shape = new Shape(batch);
    const fields = Object.keys(RayField).map((name) => batch.fields[name as keyof RayFields]);
    const kept = {
      shape: buffers.upload('shape', [shapeUniform(shape)], Usage.uniform),
      fields: buffers.upload('fields', fields),
      powers: buffers.take('powers', (shape.windowBins + 1) * shape.rayCount * Int32Array.BYTES_PER_ELEMENT),
    };
    const profiles = buffers.upload('profiles', batch.slabs);
    const encoder = this.device.createCommandEncoder({ label: 'mainlobe power' });
    this.dispatch(encoder, 'powerKernel', { ...kept, profiles }, batch.rayCount);
    this.device.queue.submit([encoder.finish()]);
    buffers.give(profiles);
    return kept;
  }

  private search(kept: Bound, task: Task, tenant: Tenant, results: Int16Array): Promise<Int16Array> {
    const { buffers, device } = this;
    const [rayCount, bytes] = [results.length / SLOTS, results.byteLength];
    this.atlas ??= new Atlas(
      buffers,
      Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize),
    );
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
    this.dispatch(
      encoder,
      task.responses ? 'footprintKernel' : 'paperKernel',
      { ...kept, ...passing, grids },
      rayCount,
    );
    encoder.copyBufferToBuffer(passing.results, 0, staging, 0, bytes);
    device.queue.submit([encoder.finish()]);
    buffers.give(...Object.values(passing));
    return buffers.download(staging, results);
  }

  private dispatch(encoder: GPUCommandEncoder, kernel: KernelName, buffers: Bound, rayCount: number): void {
    const label = `mainlobe ${kernel}`;
    const pipeline = this.pipeline(kernel);
    this.tables ??= this.buffers.upload('tables', [JOINED_TABLES.words]);
    const bound: Bound = { ...buffers, tables: this.tables };
    const entries = BINDINGS.flatMap((name, binding) =>
      bound[name] ? [{ binding, resource: { buffer: bound[name] } }] : [],
    );
    const pass = encoder.beginComputePass({ label });
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      this.device.createBindGroup({ label, layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.dispatchWorkgroups(Math.ceil(rayCount / WORKGROUP));
    pass.end();
  }

  private pipeline(entryPoint: KernelName): GPUComputePipeline {
    const { device, pipelines } = this;
    this.module ??= device.createShaderModule({
      label: 'mainlobe',
      code: [shaderDeclarations(), ...Object.values(SHADER_FILES)].join('\n'),
    });
    const compute = { module: this.module, entryPoint };
    const pipeline =
      pipelines.get(entryPoint) ??
      device.createComputePipeline({ label: `mainlobe ${entryPoint}`, layout: 'auto', compute });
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
