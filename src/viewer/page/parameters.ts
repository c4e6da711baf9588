/** The fields for the routine's parameters, made from its table, and the file that holds their values. */
import { FileError } from '../../errors.js';
import { decodeText } from '../../io/text.js';
import { parseParameters } from '../../pipeline/options.js';
import {
  defaultParameters,
  type Method,
  PARAMETER_NAMES,
  PARAMETERS,
  type ParameterName,
  type ParameterSpec,
  type Parameters,
} from '../../routine/parameters.js';
import { block, button, create, input, onFiles, save } from './elements.js';
import { attempt, clearErrors, showError } from './messages.js';

/** A method's main controls, in order and in plain words. The others go by their names in `--params`. */
const MAIN_LABELS: Record<Method, Partial<Record<ParameterName, string>>> = {
  paper: {
    searchPower: 'Search start, over noise',
    rainPower: 'Least rain, over noise',
    noisePower: 'Clear air, over noise',
    nadirSlope: 'Clutter slope at nadir',
    edgeSlope: 'Clutter slope at edge',
  },
  footprint: { clutterMargin: 'Margin over the clutter' },
};

/** A larger file was chosen by mistake, and is not read. */
const MAX_FILE_BYTES = 2 ** 20;

export class ParameterFields {
  /** A field that is out of range keeps its last good value here. */
  readonly values: Parameters = { ...defaultParameters };
  private readonly fields = new Map(PARAMETER_NAMES.map((name) => [name, this.fieldFor(name)]));
  private method?: Method;

  constructor(private readonly onChange: () => void) {
    button('reset').addEventListener('click', () => {
      clearErrors();
      this.fill(defaultParameters);
    });
    button('save-parameters').addEventListener('click', () =>
      save(
        'parameters.json',
        new Blob([`${JSON.stringify(this.values, undefined, 2)}\n`], { type: 'application/json' }),
      ),
    );
    onFiles(input('parameter-file'), ([file]) => {
      clearErrors();
      this.load(file);
    });
  }

  /** As with `--params`, what the file leaves out takes its default. A bad file changes nothing. */
  load(file: File): Promise<void> {
    return attempt(async () => {
      if (file.size > MAX_FILE_BYTES)
        throw new FileError(file.name, 'a parameter file may hold at most 1 MiB');
      this.fill(
        parseParameters(file.name, decodeText(file.name, new Uint8Array(await file.arrayBuffer())))
          .parameters,
      );
    });
  }

  arrangeFor(method: Method): void {
    // To move a field takes the focus from it.
    if (method === this.method) return;
    this.method = method;
    const main = MAIN_LABELS[method];
    const rowOf = (name: ParameterName): HTMLElement => {
      const { unit, reason } = PARAMETERS[name];
      return create(
        'label',
        { className: 'parameter', title: `${name}: ${reason}` },
        create('span', {}, main[name] ?? name),
        this.fields.get(name) ?? '',
        create('span', {}, unit),
        main[name] ? '' : create('small', {}, reason),
      );
    };
    block('main-parameters').replaceChildren(...(Object.keys(main) as ParameterName[]).map(rowOf));
    block('other-parameters').replaceChildren(...PARAMETER_NAMES.filter((name) => !main[name]).map(rowOf));
  }

  private fill(values: Parameters): void {
    Object.assign(this.values, values);
    for (const [name, field] of this.fields) field.value = String(values[name]);
    this.onChange();
  }

  private fieldFor(name: ParameterName): HTMLInputElement {
    const { unit, range, default: initial }: ParameterSpec = PARAMETERS[name];
    const [min, max, value] = [...range, initial].map(String);
    const field = create('input', { type: 'number', name, min, max, value, step: 'any', required: true });
    field.addEventListener('input', () => {
      if (!field.validity.valid) return;
      clearErrors();
      this.values[name] = field.valueAsNumber;
      this.onChange();
    });
    field.addEventListener('change', () => {
      if (field.validity.valid) return;
      showError(`${name} must be from ${min} to ${max} (${unit}); ${this.values[name]} is still in use.`);
    });
    return field;
  }
}
