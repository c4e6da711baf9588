/** The types of the messages between the page and its worker. */
import type { Look, MapKind, Units } from '../draw/look.js';
import type { Span } from '../draw/parts/axes.js';
import type { Point, Size } from '../draw/parts/svg.js';
import type { RayIndex } from '../draw/rays.js';
import type { Band, SwathChoice } from '../granule/product.js';
import type { Method, Parameters } from '../routine/parameters.js';

export const PANELS = ['map', 'profile', 'along', 'across'] as const;
export type Panel = (typeof PANELS)[number];

/** The section along the track shows at most this many scans, about 800 km. */
export const NEARBY_SCANS = 160;

/** A user's file, or the pass that the simulator makes. */
export type Source = File | 'example';

export interface OpenedGranule {
  name: string;
  scanCount: number;
  raysPerScan: number;
  swath: string;
  band: Band;
  /** What else the file offers. */
  swaths: string[];
  bands: Band[];
  /** The choices that this granule cannot meet, each with the reason. */
  withheld: { units: Partial<Record<Units, string>>; maps: Partial<Record<MapKind, string>> };
}

export interface RunChoice {
  method: Method;
  parameters: Parameters;
}

/** What the flags of `mainlobe view` ask the page to start with. */
export interface Setup extends RunChoice {
  choice: SwathChoice;
  /** The description of the DEM whose tiles the server gives out. */
  dem?: string;
}

/** A user's DEM files, or the server's DEM, whose tile `ROW/COLUMN` lies under `address`. */
export type DemSource = File[] | { description: string; address: string };

export interface ViewRequest {
  index: RayIndex;
  /** Whether the map shows only the scans of the section along the track. */
  isZoomed: boolean;
  sizes: Record<Panel, Size>;
  /** Its `range` is that of the profile and the sections. */
  look: Look & { mapRange?: Span };
}

/** What a run through the whole granule gave. */
export interface Outcome {
  summary: string;
  warnings: string[];
  scores: ScoreTable[];
}

export interface ScoreTable {
  caption: string;
  columns: string[];
  rows: { name: string; meaning: string; values: string[] }[];
  /** How far to trust the figures. */
  note?: string;
}

export interface PanelView {
  svg: string;
  /** Where the ray is. */
  place?: [Point, Point];
}

export interface View {
  /** The map of a whole granule is absent until that is processed. */
  panels: Partial<Record<Panel, PanelView>>;
  explanation: string;
}
