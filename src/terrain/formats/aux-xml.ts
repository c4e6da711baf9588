import { parse, type TNode } from 'txml/txml';
import { FileError } from '../../errors.js';
import type { GeoTransform } from '../raster.js';

export interface Auxiliary {
  transform?: GeoTransform;
  /** Well-known text. */
  system?: string;
  hasControlPoints?: boolean;
  scale?: string;
  offset?: string;
  unit?: string;
  noData?: string;
}

/** The first band of the `.aux.xml` in which GDAL keeps what it cannot, or may not, write into a grid. */
export function readAuxiliary(name: string, xml: string): Auxiliary {
  const dataset = rootOf(name, xml);
  const band = childrenOf(dataset, 'PAMRasterBand').find(({ attributes }) => attributes.band === '1');
  const transform = textIn(dataset, 'GeoTransform')?.split(',').map(Number);
  if (transform && !(transform.length === 6 && transform.every(Number.isFinite))) throw damaged(name);
  return {
    transform: transform as GeoTransform | undefined,
    system: textIn(dataset, 'SRS'),
    hasControlPoints: /<(GCP|SourceGCPs)\b/.test(xml),
    scale: textIn(band, 'Scale'),
    offset: textIn(band, 'Offset'),
    unit: textIn(band, 'UnitType'),
    noData: textIn(band, 'NoDataValue'),
  };
}

function rootOf(name: string, xml: string): TNode {
  try {
    const [root] = childrenOf(
      { children: parse(xml, { selfClosingTags: [], decodeEntities: true }) },
      'PAMDataset',
    );
    // The parser forgives a file that ends too soon.
    if (root && /<\/PAMDataset\s*>|<PAMDataset\s*\/>/.test(xml)) return root;
  } catch (cause) {
    throw damaged(name, cause);
  }
  throw damaged(name);
}

function damaged(name: string, cause?: unknown): FileError {
  return new FileError(name, 'it is truncated or corrupt; mend it, or remove it if the grid needs none', {
    cause,
  });
}

function childrenOf(parent: Pick<TNode, 'children'> | undefined, tag: string): TNode[] {
  return (parent?.children ?? []).filter(
    (child): child is TNode => typeof child !== 'string' && child.tagName === tag,
  );
}

function textIn(parent: TNode | undefined, tag: string): string | undefined {
  return childrenOf(parent, tag)[0]?.children.join('').trim() || undefined;
}
