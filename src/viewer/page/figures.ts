/** Shows the figures of the ray under the pointer, or else of the ray that the user selected. */
import type { Place } from '../../draw/look.js';
import { element, INK, type Point, ring, segment } from '../../draw/parts/svg.js';
import type { RayIndex } from '../../draw/rays.js';
import {
  NEARBY_SCANS,
  type OpenedGranule,
  PANELS,
  type Panel,
  type PanelView,
  type View,
  type ViewRequest,
} from '../protocol.js';
import { session } from './connection.js';
import { block, input } from './elements.js';
import { chosenLook, forgetPlaces, offerLooks } from './look.js';
import { attempt } from './messages.js';

const AXES = ['scan', 'ray'] as const;
const ARROWS: Record<string, RayIndex> = {
  ArrowLeft: { scan: -1, ray: 0 },
  ArrowRight: { scan: 1, ray: 0 },
  ArrowDown: { scan: 0, ray: -1 },
  ArrowUp: { scan: 0, ray: 1 },
};

let kept: RayIndex = { scan: 0, ray: 0 };
let last: RayIndex = kept;
let pointer: { panel: Panel; point: Point } | undefined;
/** A click that the worker has yet to turn into a ray. */
let click: typeof pointer;
let drawing: Promise<void> = Promise.resolve();
let isDrawWaiting = false;

/** Starts in the middle of a new swath. Another band of the same swath has the same rays, so the ray stays. */
export function showGranule(granule: OpenedGranule, hasSameRays: boolean): void {
  offerLooks(granule);
  clearFigures();
  [pointer, click] = [undefined, undefined];
  if (hasSameRays) return;
  const { scanCount, raysPerScan } = granule;
  last = { scan: scanCount - 1, ray: raysPerScan - 1 };
  kept = { scan: scanCount >> 1, ray: raysPerScan >> 1 };
  for (const axis of AXES) Object.assign(input(axis), { max: last[axis], value: kept[axis] });
  block('zoom-row').hidden = scanCount <= NEARBY_SCANS;
  input('zoom').checked = false;
  forgetPlaces();
}

export function viewRequest(index: RayIndex = kept): ViewRequest {
  const look = chosenLook();
  // A box may lie far from the ray.
  return { index, isZoomed: input('zoom').checked && !look.bbox, sizes: panelSizes(), look };
}

/** However many calls come while the worker draws, one drawing follows, of the latest state. */
export function redraw(): Promise<void> {
  if (isDrawWaiting) return drawing;
  isDrawWaiting = true;
  drawing = drawing.then(() => attempt(draw));
  return drawing;
}

async function draw(): Promise<void> {
  isDrawWaiting = false;
  const [clicked, pointed] = [click, pointer];
  click = undefined;
  const chosen = clicked && (await session.rayAt(clicked.panel, clicked.point));
  if (chosen) keep(chosen);
  const index = pointed && (await session.rayAt(pointed.panel, pointed.point));
  showFigures(await session.show(viewRequest(index)));
}

function keep(index: RayIndex): void {
  const within = (axis: keyof RayIndex): number => Math.max(0, Math.min(last[axis], Math.round(index[axis])));
  kept = { scan: within('scan'), ray: within('ray') };
  for (const axis of AXES) input(axis).value = String(kept[axis]);
}

function moveTo(index: RayIndex): void {
  pointer = undefined;
  keep(index);
  redraw();
}

export async function goTo(place: Place): Promise<void> {
  moveTo(await session.nearest(place));
}

export function followPointerAndKeys(): void {
  for (const panel of PANELS) {
    const holder = block(panel);
    const follow = (event: MouseEvent): void => {
      const { left, top } = holder.getBoundingClientRect();
      const target: typeof pointer = { panel, point: [event.clientX - left, event.clientY - top] };
      // On a touch screen, a finger that moves is scrolling, and a tap is a click.
      if (event.type === 'click') [click, pointer] = [target, undefined];
      else pointer = event.type === 'pointermove' && event.buttons === 0 ? target : undefined;
      redraw();
    };
    for (const type of ['pointermove', 'pointerleave', 'click'] as const)
      holder.addEventListener(type, follow);
  }
  block('figures').addEventListener('keydown', (event) => {
    const step = ARROWS[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    const times = event.shiftKey ? 10 : 1;
    moveTo({ scan: kept.scan + times * step.scan, ray: kept.ray + times * step.ray });
  });
  for (const axis of AXES) {
    input(axis).addEventListener('input', () => {
      if (input(axis).value !== '') moveTo({ ...kept, [axis]: input(axis).valueAsNumber });
    });
  }
  input('zoom').addEventListener('change', redraw);
  new ResizeObserver(redraw).observe(block('figures'));
}

const shown = new Map<Panel, string>();

function panelSizes(): ViewRequest['sizes'] {
  const sizes = PANELS.map((panel) => {
    const { clientWidth, clientHeight } = block(panel);
    return [panel, { width: Math.max(280, clientWidth), height: Math.max(240, clientHeight) }];
  });
  return Object.fromEntries(sizes);
}

function clearFigures(): void {
  shown.clear();
  for (const panel of PANELS) {
    block(panel).replaceChildren();
    block(panel).style.minHeight = '';
  }
  block('explanation').textContent = '';
}

function showFigures({ panels, explanation }: View): void {
  block('explanation').textContent = explanation;
  for (const panel of PANELS) {
    const view = panels[panel];
    if (!view) continue;
    const holder = block(panel);
    if (shown.get(panel) !== view.svg) holder.replaceChildren(parseSvg(view.svg));
    shown.set(panel, view.svg);
    // A figure grows where its legend would leave the data too little room.
    const height = Number(holder.children[0].getAttribute('height'));
    if (height > holder.clientHeight) holder.style.minHeight = `${height}px`;
    holder.children[1]?.remove();
    if (view.place) holder.append(parseSvg(markerAt(view.place)));
  }
}

function markerAt([from, to]: NonNullable<PanelView['place']>): string {
  const dashes = (stroke: string, width: number): string =>
    segment(from, to, { stroke, 'stroke-width': width, 'stroke-dasharray': '3 4' });
  const root = { xmlns: 'http://www.w3.org/2000/svg', width: '100%', height: '100%', 'aria-hidden': 'true' };
  return element('svg', root, from[1] === to[1] ? ring(from, 6) : dashes('#fff', 2.6) + dashes(INK, 1));
}

function parseSvg(svg: string): Element {
  return new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement;
}
