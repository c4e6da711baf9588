/** Puts the worker's figures on the page, and marks the ray in each. */
import { element, INK, ring, segment } from '../draw/svg.js';
import { block } from './elements.js';
import { PANELS, type Panel, type PanelView, type View, type ViewRequest } from './protocol.js';

const shown = new Map<Panel, string>();

export function panelSizes(): ViewRequest['sizes'] {
  const sizes = PANELS.map((panel) => {
    const { clientWidth, clientHeight } = block(panel);
    return [panel, { width: Math.max(280, clientWidth), height: Math.max(240, clientHeight) }];
  });
  return Object.fromEntries(sizes);
}

export function clearFigures(): void {
  shown.clear();
  for (const panel of PANELS) {
    block(panel).replaceChildren();
    block(panel).style.minHeight = '';
  }
  block('explanation').textContent = '';
}

export function showFigures({ panels, explanation }: View): void {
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
