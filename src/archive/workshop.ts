import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { createNodeEngine } from '../gpu/engine.node.js';
import { checkChoice } from '../granule/open.js';
import { fastestInflater } from '../hdf5/libdeflate.js';
import { publicName } from '../io/address.js';
import { checkMethod } from '../pipeline/options.js';
import { processToFile } from '../pipeline/process-file.node.js';
import type { EngineName } from '../routine/engine.js';
import { inspectOutput, KEY_ATTRIBUTE, OutputTaken } from './existing.js';
import type { EngineState, Finished, Order, Ready, Settings } from './messages.js';

export interface Workshop {
  ready: Ready;
  fulfil(order: Order): Promise<Finished>;
}

/** Opens the DEM and the engine, which then serve every granule until the process is ended. */
export async function openWorkshop(
  settings: Settings,
  onProgress: (share: number) => void,
): Promise<Workshop> {
  const { method, parameters, dem: demPaths, bbox, time } = settings;
  checkMethod(method, demPaths !== undefined);
  const choice = checkChoice(settings);
  const dem = demPaths && (await (await import('../terrain/open.node.js')).openTerrainPaths(demPaths));
  const demAttribute = demPaths && { dem_paths: JSON.stringify(demPaths.map(demName)) };
  const engine = await createNodeEngine(settings);
  const stateOf = ({ backend, adapter, isSoftware }: EngineName): EngineState => ({
    backend,
    adapter,
    isSoftware,
    warnings: engine.warnings,
  });
  const inflater = fastestInflater();
  const options = { ...choice, engine, dem, method, parameters, bbox, time, onProgress };

  async function fulfil(order: Order): Promise<Finished> {
    const { input, output, partialPath, key, hasSpareCore } = order;
    try {
      const found = await inspectOutput(order, settings);
      if (found.isCurrent) return { status: 'skipped' };
      const { record, tally, warnings, isMiss } = await processToFile(input, output, {
        ...options,
        // With every core busy, handing chunks to another thread only costs time.
        inflater: hasSpareCore ? inflater : inflater && { now: inflater.now },
        partialPath,
        attributes: { [KEY_ATTRIBUTE]: key, ...demAttribute },
        // Another run may have taken the name meanwhile.
        beforeRename: () => inspectOutput(order, settings),
      });
      return {
        status: 'done',
        engine: stateOf(record),
        counts: tally,
        warnings: [...found.warnings, ...warnings.filter((text) => !engine.warnings.includes(text))],
        isMiss,
        replacesOtherSettings: found.hasOtherSettings,
      };
    } catch (error) {
      if (error instanceof OutputTaken) return { status: 'failed', error: error.message };
      throw error;
    }
  }
  return { ready: { engine: stateOf(engine), choice, demFingerprint: dem?.fingerprint() }, fulfil };
}

/** As `--dem` would take it from any folder. */
function demName(dem: string): string {
  return existsSync(dem) ? resolve(dem) : publicName(dem);
}
