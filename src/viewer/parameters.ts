/** The fields for the routine's parameters, made from its table. */
import { PARAMETERS, type ParameterSpec } from '../routine/parameter-table.js';
import { PARAMETER_NAMES, type ParameterName, type Parameters } from '../routine/parameters.js';
import { block, button, create } from './elements.js';
import { clearErrors, showError } from './messages.js';

/** The paper's own thresholds come first, in plain words. The others go by their names in `--params`. */
const MAIN_LABELS: Partial<Record<ParameterName, string>> = {
  searchPower: 'Search start, over noise',
  rainPower: 'Least rain, over noise',
  noisePower: 'Clear air, over noise',
  nadirSlope: 'Clutter slope at nadir',
  edgeSlope: 'Clutter slope at edge',
};

/** Returns the values, which stay up to date. A field that is out of range keeps its last good one. */
export function addParameterFields(onChange: () => void): Partial<Parameters> {
  const values: Partial<Parameters> = {};
  const fields = PARAMETER_NAMES.map((name) => {
    const { unit, range, reason, default: initial }: ParameterSpec = PARAMETERS[name];
    const [min, max, defaultValue] = [...range, initial].map(String);
    const field = create('input', {
      type: 'number',
      name,
      min,
      max,
      defaultValue,
      step: 'any',
      required: true,
    });
    const label = MAIN_LABELS[name];
    block(label ? 'main-parameters' : 'other-parameters').append(
      create(
        'label',
        { className: 'parameter', title: `${name}: ${reason}` },
        create('span', {}, label ?? name),
        field,
        create('span', {}, unit),
        label ? '' : create('small', {}, reason),
      ),
    );
    field.addEventListener('input', () => {
      if (!field.validity.valid) return;
      clearErrors();
      values[name] = field.valueAsNumber;
      onChange();
    });
    field.addEventListener('change', () => {
      if (field.validity.valid) return;
      showError(
        `${name} must be from ${min} to ${max} (${unit}); ${values[name] ?? initial} is still in use.`,
      );
    });
    return field;
  });
  button('reset').addEventListener('click', () => {
    clearErrors();
    for (const field of fields) field.value = field.defaultValue;
    for (const name of PARAMETER_NAMES) delete values[name];
    onChange();
  });
  return values;
}
