/** The controls for the method and its parameters, and the file that saves them. */
import { FileError } from '../../errors.js';
import { decodeText } from '../../io/text.js';
import { parseParameters } from '../../pipeline/parameter-file.js';
import {
  defaultParameters,
  type Method,
  PARAMETER_NAMES,
  PARAMETERS,
  type ParameterName,
  type ParameterSpec,
  type Parameters,
} from '../../routine/parameters.js';
import type { RunChoice } from '../protocol.js';
import { block, button, create, input, onFiles, save, select } from './elements.js';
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
  private readonly values: Parameters = { ...defaultParameters };
  private readonly fields = new Map(PARAMETER_NAMES.map((name) => [name, this.fieldFor(name)]));
  /** The method that the user asked for. `footprint` is used only while there is a DEM. */
  private wanted: Method = 'paper';
  private hasDem = false;
  private arrangedFor?: Method;

  constructor(private readonly onChange: () => void) {
    select('method').addEventListener('change', () =>
      this.use(this.values, select('method').value as Method),
    );
    button('reset').addEventListener('click', () => {
      clearErrors();
      this.use(defaultParameters, this.method);
    });
    button('save-parameters').addEventListener('click', () => {
      const text = JSON.stringify({ method: this.method, ...this.values }, undefined, 2);
      save('parameters.json', new Blob([`${text}\n`], { type: 'application/json' }));
    });
    onFiles(input('parameter-file'), ([file]) => this.load(file));
  }

  get choice(): RunChoice {
    return { method: this.method, parameters: this.values };
  }

  get warnings(): string[] {
    if (this.method === this.wanted) return [];
    return [`the ${this.wanted} method needs a DEM, so these results are those of the ${this.method} method`];
  }

  /** As with `--params`, what the file leaves out takes its default. A bad file changes nothing. */
  load(file: File): Promise<void> {
    return attempt(async () => {
      if (file.size > MAX_FILE_BYTES)
        throw new FileError(file.name, 'a parameter file may hold at most 1 MiB');
      const text = decodeText(file.name, new Uint8Array(await file.arrayBuffer()));
      const { parameters, method } = parseParameters(file.name, text);
      this.use(parameters, method ?? this.wanted);
    });
  }

  use(values: Parameters, method: Method): void {
    Object.assign(this.values, values);
    for (const [name, field] of this.fields) field.value = String(values[name]);
    this.wanted = method;
    this.arrange();
    this.onChange();
  }

  /** A user who removes the DEM gives up the method that needs it. */
  forgetMethod(): void {
    this.wanted = 'paper';
  }

  offerMethods(hasDem: boolean): void {
    this.hasDem = hasDem;
    block('footprint').textContent = hasDem ? 'footprint' : 'footprint (needs a DEM)';
    block('footprint').toggleAttribute('disabled', !hasDem);
    this.arrange();
  }

  private get method(): Method {
    return this.hasDem ? this.wanted : 'paper';
  }

  private arrange(): void {
    const { method } = this;
    select('method').value = method;
    // Moving a field would take the focus from it.
    if (method === this.arrangedFor) return;
    this.arrangedFor = method;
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

  private fieldFor(name: ParameterName): HTMLInputElement {
    const { unit, range, default: initial }: ParameterSpec = PARAMETERS[name];
    const [min, max, value] = [...range, initial].map(String);
    const field = create('input', { type: 'number', name, min, max, value, step: 'any', required: true });
    // A value counts only once it is entered: on the way to 100, the field holds 1 and 10.
    field.addEventListener('change', () => {
      if (field.validity.valid) return this.use({ ...this.values, [name]: field.valueAsNumber }, this.wanted);
      const given = field.value || 'empty';
      field.value = String(this.values[name]);
      showError(`${name} must be from ${min} to ${max} (${unit}), not ${given}; it stays ${field.value}.`);
    });
    return field;
  }
}
