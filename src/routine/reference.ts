import { Answer, SLOTS } from './answer.js';
import type { Batch } from './batch.js';
import { footprintMethod } from './footprint/method.js';
import { Model } from './footprint/model.js';
import type { Grids } from './grids.js';
import { paperMethod } from './paper.js';
import type { KernelSettings } from './parameters.js';
import { CleanBins } from './precipitation/clean-bins.js';
import { Descent } from './precipitation/descent.js';
import { extraSlots } from './precipitation/extras.js';
import { NearSurface } from './precipitation/rate.js';
import { storePrecipitation } from './precipitation/store.js';
import { Profile } from './profile.js';
import { Ray } from './ray.js';

/** What to do with a batch. */
export interface Task {
  settings: KernelSettings;
  /** The DEM under the batch, if there is one. */
  grids?: Grids;
  /** From `buildResponses`. With these, and `grids`, the method is `footprint`. */
  responses?: Int32Array;
}

/** The CPU reference: it works through one ray at a time, as one invocation of the shader does. */
export class Reference {
  readonly ray: Ray;
  readonly answer: Answer = new Answer();
  readonly model?: Model;
  private readonly grids?: Grids;
  private readonly nearSurface?: NearSurface;

  constructor(batch: Batch, { settings, grids, responses }: Task) {
    this.ray = new Ray(new Profile(batch), settings);
    this.grids = grids;
    this.model = grids && responses && new Model(grids, responses);
    this.nearSurface =
      batch.extras && new NearSurface(new Descent(new CleanBins(this.ray.profile)), batch.extras.retrieval);
  }

  solve(index: number): void {
    const { ray, answer, model } = this;
    ray.loadRay(index, this.grids);
    paperMethod(ray, answer);
    if (model) footprintMethod(ray, answer, model);
  }

  /** Stores the ray that was solved last, and then finds its extras. */
  store(results: Int16Array): void {
    this.answer.storeAnswer(results, this.ray);
    if (this.nearSurface) storePrecipitation(results, this.nearSurface);
  }
}

type Sized = Pick<Batch, 'rayCount' | 'layout' | 'extras'>;

/** The results are `SLOTS` values for each ray. Behind those of all rays come this many more for each. */
export function extraSlotsOf({ layout, extras }: Sized): number {
  return extraSlots(extras?.wanted ?? 0, layout.binCount);
}

/** Room for the results of a batch. It takes over the memory of `reusable` if that has the right length. */
export function resultsFor(batch: Sized, reusable?: Int16Array): Int16Array {
  const length = batch.rayCount * (SLOTS + extraSlotsOf(batch));
  return reusable?.length === length ? reusable : new Int16Array(length);
}

/** The same results as the shader gives. */
export function runReference(batch: Batch, task: Task, reusable?: Int16Array): Int16Array {
  const results = resultsFor(batch, reusable).fill(0);
  const reference = new Reference(batch, task);
  for (let index = 0; index < batch.rayCount; index++) {
    reference.solve(index);
    reference.store(results);
  }
  return results;
}
