import type { Engine } from '../engine/engine.js';
import { chooseEngine, type EngineOptions } from './choose.js';
import { findDawnDevice } from './dawn.node.js';

export function createNodeEngine(options: EngineOptions = {}): Promise<Engine> {
  return chooseEngine(
    options,
    findDawnDevice,
    '`mainlobe doctor` says what to install, or use --backend cpu',
  );
}
