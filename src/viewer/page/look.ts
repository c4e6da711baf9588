/** The fields that choose what the figures show. They take what the flags of `mainlobe plot` take. */
import { type MapKind, type Place, parsePlace, parseRange, type Units } from '../../draw/look.js';
import { messageOf } from '../../errors.js';
import { parseBbox } from '../../granule/select/selection.js';
import type { OpenedGranule, ViewRequest } from '../protocol.js';
import { block, input, select } from './elements.js';
import { clearErrors, showError } from './messages.js';

/** A field that cannot be read keeps its last good value here. */
const typed: Pick<ViewRequest['look'], 'range' | 'mapRange' | 'bbox'> = {};

export function chosenLook(): ViewRequest['look'] {
  return { ...typed, map: select('map-kind').value as MapKind, units: select('units').value as Units };
}

export function connectLook(redraw: () => void, goTo: (place: Place) => Promise<void>): void {
  const onText = (id: string, use: (text?: string) => unknown): void =>
    input(id).addEventListener('change', async () => {
      clearErrors();
      input(id).setCustomValidity('');
      try {
        await use(input(id).value.trim() || undefined);
        redraw();
      } catch (error) {
        input(id).setCustomValidity(messageOf(error));
        showError(messageOf(error));
      }
    });
  onText('range', (text) => Object.assign(typed, { range: text && parseRange(text) }));
  onText('map-range', (text) => Object.assign(typed, { mapRange: text && parseRange(text) }));
  onText('bbox', (text) => Object.assign(typed, { bbox: text && parseBbox(text) }));
  onText('at', (text) => text && goTo(parsePlace(text)));
  // A range means nothing in another unit.
  select('units').addEventListener('change', () => empty('range'));
  select('map-kind').addEventListener('change', () => {
    input('map-range').disabled = select('map-kind').value === 'flags';
    empty('map-range');
  });
}

/** Withdraws the choices that a granule cannot meet. */
export function offerLooks({ hasReflectivity, hasGain }: OpenedGranule): void {
  const offer = (id: string, option: string, isOffered: boolean): void => {
    block(option).toggleAttribute('disabled', !isOffered);
    block(option).title = isOffered ? '' : 'This needs a Level 2A granule';
    if (isOffered || select(id).selectedOptions[0] !== block(option)) return;
    select(id).selectedIndex = 0;
    select(id).dispatchEvent(new Event('change'));
  };
  input('at').value = '';
  offer('units', 'dbz', hasReflectivity);
  offer('map-kind', 'gain-map', hasGain);
}

function empty(id: string): void {
  input(id).value = '';
  input(id).dispatchEvent(new Event('change'));
}
