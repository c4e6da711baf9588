import type { Engine } from '../routine/engine.js';
import { chooseEngine, type EngineOptions } from './choose.js';
import { findDawnDevice } from './dawn.node.js';

export function createNodeEngine(options: EngineOptions = {}): Promise<Engine> {
  return chooseEngine(
    options,
    findDawnDevice,
    '`mainlobe doctor` says what to install, or use --backend cpu',
  );
}
