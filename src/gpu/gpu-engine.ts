import { GpuError, messageOf } from '../errors.js';
import { SLOTS } from '../routine/batch.js';
import type { Engine } from '../routine/engine.js';
import type { Job } from '../routine/reference.js';
import { describeAdapter } from './adapter.js';
import { BufferPool, Usage } from './buffers.js';
import { type KernelName, settingsUniform, shaderSource, WORKGROUP } from './kernels.js';

/** Holds a whole orbit of any product, and is what every device must bind. */
const MEMORY_BUDGET = 128 * 2 ** 20;
const ERROR_FILTERS: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];

/** Runs the shader on a device. */
export class GpuEngine implements Engine {
  readonly backend = 'gpu';
  readonly adapter: string;
  readonly isSoftware: boolean;
  readonly batchBytes: number;
  private readonly buffers: BufferPool;
  private readonly pipelines = new Map<KernelName, GPUComputePipeline>();
  private loss?: string;
  /** The buffers are shared, so jobs take turns. */
  private turn: Promise<unknown> = Promise.resolve();

  /** `release` is called on closing, for whoever owns the device. */
  constructor(
    private readonly device: GPUDevice,
    private readonly release?: () => void,
  ) {
    ({ name: this.adapter, isSoftware: this.isSoftware } = describeAdapter(device.adapterInfo));
    this.batchBytes = Math.min(
      MEMORY_BUDGET,
      device.limits.maxStorageBufferBindingSize,
      device.limits.maxBufferSize,
    );
    this.buffers = new BufferPool(device);
    device.lost.then(({ message }) => {
      this.loss ??= `the GPU device was lost: ${message}`;
    });
  }

  run(job: Job): Promise<Int16Array> {
    const results = this.turn.then(() => this.runChecked(job));
    this.turn = Promise.allSettled([results]);
    return results;
  }

  close(): void {
    this.loss ??= 'the engine is closed';
    this.buffers.clear();
    this.release?.();
  }

  /** WebGPU reports failures on the side and carries on with zeros, so each is fetched and thrown. */
  private async runChecked(job: Job): Promise<Int16Array> {
    if (this.loss) throw new GpuError(this.loss);
    if (job.batch.rayCount === 0) return new Int16Array(0);
    for (const filter of ERROR_FILTERS) this.device.pushErrorScope(filter);
    const [outcome] = await Promise.allSettled([this.dispatch(job)]);
    const errors = await Promise.all(ERROR_FILTERS.map(() => this.device.popErrorScope()));
    const failure = this.loss ?? errors.find(Boolean)?.message;
    if (outcome.status === 'fulfilled' && failure === undefined) return outcome.value;
    // A buffer that failed to be made must not be used again.
    this.buffers.clear();
    const cause = outcome.status === 'rejected' ? outcome.reason : undefined;
    throw new GpuError(`${this.adapter} failed: ${failure ?? messageOf(cause)}; try --backend cpu`, {
      cause,
    });
  }

  private async dispatch({ batch, settings, footprints }: Job): Promise<Int16Array> {
    const { device, buffers } = this;
    const pipeline = await this.pipeline(footprints ? 'footprintKernel' : 'paperKernel');
    const resultBytes = batch.rayCount * SLOTS * Int16Array.BYTES_PER_ELEMENT;
    const results = buffers.get('results', resultBytes, Usage.storage | Usage.copySource);
    // In the order of the shader's bindings.
    const bound = [
      buffers.upload('settings', settingsUniform(settings), Usage.uniform),
      buffers.upload('shape', Int32Array.of(batch.rayCount, batch.levels), Usage.uniform),
      buffers.upload('batch', batch.data, Usage.storage),
      results,
      ...(footprints
        ? (['beams', 'terrain', 'tables'] as const).map((name) =>
            buffers.upload(name, footprints[name], Usage.storage),
          )
        : []),
    ];

    const encoder = device.createCommandEncoder({ label: 'mainlobe kernel' });
    const pass = encoder.beginComputePass();
    const entries = bound.map((buffer, binding) => ({ binding, resource: { buffer } }));
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      device.createBindGroup({ label: 'mainlobe', layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.dispatchWorkgroups(Math.ceil(batch.rayCount / WORKGROUP));
    pass.end();
    device.queue.submit([encoder.finish()]);
    return new Int16Array(await buffers.download(results, resultBytes));
  }

  private async pipeline(entryPoint: KernelName): Promise<GPUComputePipeline> {
    const label = `mainlobe ${entryPoint}`;
    const pipeline =
      this.pipelines.get(entryPoint) ??
      (await this.device.createComputePipelineAsync({
        label,
        layout: 'auto',
        compute: { module: this.device.createShaderModule({ label, code: shaderSource() }), entryPoint },
      }));
    this.pipelines.set(entryPoint, pipeline);
    return pipeline;
  }
}
