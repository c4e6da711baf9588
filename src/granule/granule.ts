/** An open granule: one swath and band of a radar file, read in blocks of scans. */
import { SlabReader } from '../hdf5/slabs.js';
import type { Batch, Layout, Slab } from '../routine/batch.js';
import { geometryReader } from './geometry.js';
import { type LevelReader, level1B, level2A } from './levels.js';
import { closeGapsAtBadScans } from './neighbours.js';
import type { Band, Level, Product } from './product.js';
import { fieldsOf, type RaySource, type ScanBlock, type Scans } from './source.js';
import { expectScans, type Swath } from './swath.js';
import { timeReader } from './time.js';

/** What an open granule is. */
export interface GranuleInfo {
  /** The path or name that it was opened by. */
  readonly name: string;
  readonly level: Level;
  /** Such as `2AKu`; only the level if the file has no header. */
  readonly product: string;
  /** Such as `V07A`; empty if the file has no header. */
  readonly version: string;
  readonly swath: string;
  readonly band: Band;
  readonly scanCount: number;
  readonly raysPerScan: number;
  readonly binCount: number;
  /** Along the beam, in metres. */
  readonly binSize: number;
  /** What the file lacks that would have made the result better, and doubts about its values. */
  readonly warnings: readonly string[];
}

export interface GranuleBlock extends ScanBlock {
  /** The whole bin nearest to the ellipsoid, from which Level 2A counts. */
  nearestEllipsoidBin: Float32Array;
  /** One a scan, in seconds since 1970 UTC, or NaN. */
  time: Float64Array;
}

/** One swath and band of a radar file, open for reading. */
export interface Granule extends GranuleInfo, RaySource<GranuleBlock> {
  readonly powerUnit: LevelReader['powerUnit'];
  /** For the variables that only scoring may read. */
  readonly variables: Swath;
  close(): void;
}

export function granuleOf(swath: Swath, product: Product): Granule {
  const { file, band, scanCount, raysPerScan, binCount, bandCount, bandIndex } = swath;
  const profiles = new SlabReader(swath.profiles);
  const level = product.level === '1B' ? level1B(swath, product) : level2A(swath, product);
  const readGeometry = geometryReader(swath, level);
  const readTime = timeReader(swath);
  const { binSize, encoding, isClutterWeakened } = level;
  const layout: Layout = {
    raysPerScan,
    binCount,
    binSize,
    bandCount,
    bandIndex,
    encoding,
    isClutterWeakened,
  };

  async function readBatch(block: ScanBlock, given?: Slab[]): Promise<Batch> {
    const fields = fieldsOf(block, level.noise(block.scans));
    const rays = { layout, rayCount: block.zenith.length, fields };
    if (given) return { ...rays, slabs: given, release() {} };
    const slabs: Slab[] = [];
    const releases: (() => void)[] = [];
    for (const { values, hold } of profiles.read(block.scans)) {
      slabs.push(values as Slab);
      releases.push(hold());
    }
    const release = (): void => {
      slabs.length = 0;
      for (const letGo of releases.splice(0)) letGo();
    };
    return { ...rays, slabs, release };
  }

  function read(scans: Scans): GranuleBlock {
    // The terrain box of a ray reaches into the scans before and after it.
    const padded: Scans = [Math.max(0, scans[0] - 1), Math.min(scanCount, scans[1] + 1)];
    const [from, to] = scans.map((scan) => (scan - padded[0]) * raysPerScan);
    const trim = (values: Float32Array): Float32Array => values.subarray(from, to);
    const geometry = readGeometry(padded);
    const { height, min, max, gaps } = level.terrain(padded, geometry);
    if (gaps) closeGapsAtBadScans(gaps, geometry.qualities, raysPerScan);
    const block: GranuleBlock = {
      scans,
      latitude: trim(geometry.latitude),
      longitude: trim(geometry.longitude),
      zenith: trim(geometry.zenith),
      range: trim(geometry.range),
      ellipsoidBin: trim(geometry.ellipsoidBin),
      nearestEllipsoidBin: trim(geometry.nearestEllipsoidBin),
      terrain: { height: trim(height), min: trim(min), max: trim(max), gaps: gaps?.subarray(from, to) },
      time: readTime?.(scans) ?? new Float64Array(scans[1] - scans[0]).fill(Number.NaN),
      readBatch: (slabs) => readBatch(block, slabs),
    };
    return block;
  }

  return {
    name: file.source.name,
    level: product.level,
    product: product.name,
    version: product.version,
    swath: swath.name,
    band,
    scanCount,
    ...layout,
    powerUnit: level.powerUnit,
    warnings: [...swath.warnings, ...(readTime ? [] : ['without the ScanTime variables the times are fill'])],
    variables: swath,
    patiently: file.source.patiently,
    chunks: swath.profiles.chunks(),
    expect: (scans) => expectScans(swath, scans),
    read,
    close() {
      profiles.close();
      file.close();
    },
  };
}
