/** The fields that choose what the figures show. They take what the flags of `mainlobe plot` take. */
import { type MapKind, type Place, parsePlace, parseRange, type Units } from '../../draw/look.js';
import { parseBbox } from '../../granule/select/selection.js';
import type { OpenedGranule, ViewRequest } from '../protocol.js';
import { session } from './connection.js';
import { input, select } from './elements.js';
import { refuseField } from './messages.js';

const typed: Pick<ViewRequest['look'], 'range' | 'mapRange' | 'bbox'> = {};
/** The text that each field last accepted, by the field's id. */
const accepted = new Map<string, string>();

export function chosenLook(): ViewRequest['look'] {
  return { ...typed, map: select('map-kind').value as MapKind, units: select('units').value as Units };
}

export function connectLook(redraw: () => void, goTo: (place: Place) => Promise<void>): void {
  const onText = (id: string, use: (text?: string) => unknown): void =>
    onEntry(input(id), async () => {
      const text = input(id).value.trim();
      try {
        await use(text || undefined);
        accepted.set(id, text);
        redraw();
      } catch (error) {
        refuseField(input(id), error, accepted.get(id) ?? '');
      }
    });
  onText('range', (text) => Object.assign(typed, { range: text && parseRange(text) }));
  onText('map-range', (text) => Object.assign(typed, { mapRange: text && parseRange(text) }));
  onText('bbox', async (text) => {
    const bbox = text === undefined ? undefined : parseBbox(text);
    if (bbox) await session.checkBox(bbox);
    typed.bbox = bbox;
  });
  onText('at', (text) => text && goTo(parsePlace(text)));
  // A range means nothing in another unit.
  select('units').addEventListener('input', () => {
    empty('range', 'range');
    redraw();
  });
  select('map-kind').addEventListener('input', () => {
    input('map-range').disabled = select('map-kind').value === 'flags';
    empty('map-range', 'mapRange');
    redraw();
  });
}

/** A box and a place were typed for one swath, and go with it. */
export function forgetPlaces(): void {
  empty('bbox', 'bbox');
  empty('at');
}

/** Withdraws the choices that a granule cannot meet. */
export function offerLooks({ withheld }: OpenedGranule): void {
  for (const [id, reasons] of [
    ['units', withheld.units],
    ['map-kind', withheld.maps],
  ] as [string, Record<string, string | undefined>][]) {
    for (const option of select(id).options) {
      option.disabled = reasons[option.value] !== undefined;
      option.title = reasons[option.value] ?? '';
    }
    if (reasons[select(id).value] === undefined) continue;
    select(id).selectedIndex = 0;
    // A `change` would count as the user's, and clear the errors.
    select(id).dispatchEvent(new Event('input'));
  }
}

/** Browsers report no change when Enter is pressed on the same text, but a user expects it to count again. */
function onEntry(field: HTMLInputElement, use: () => void): void {
  let isRepeat = false;
  field.addEventListener('keydown', ({ key }) => {
    isRepeat = key === 'Enter';
  });
  field.addEventListener('change', () => {
    isRepeat = false;
    use();
  });
  field.addEventListener('keyup', () => isRepeat && field.dispatchEvent(new Event('change')));
}

function empty(id: string, key?: keyof typeof typed): void {
  input(id).value = '';
  accepted.delete(id);
  if (key) typed[key] = undefined;
}
