// The form for a table of fields.
import { element, errorLine } from "./dom";
import { type Condition, type Field, type Fields, faultOf, type Settings } from "./fields";

interface Control {
  input: HTMLInputElement | HTMLSelectElement;
  readout?: HTMLElement;
  read(): unknown;
  show(value: unknown): void;
}

export interface Form<F extends Fields> {
  /** The choice of data. */
  first: HTMLElement;
  /** The other settings, which fold away on a narrow screen. */
  rest: HTMLElement;
  show(settings: Settings<F> & { form: string | undefined }): void;
}

export function makeForm<F extends Fields>(
  fields: F,
  onChange: (change: Partial<Settings<F>>) => void,
): Form<F> {
  const rows = Object.entries(fields).flatMap(([name, field]) => {
    if (field.kind === "column" || field.isInView) return [];
    const control = makeControl(field);
    const fault = errorLine();
    control.input.id = `field-${name}`;
    control.input.onchange = () => {
      const value = control.read();
      fault.textContent = faultOf(field, value) ?? "";
      if (!fault.textContent) onChange({ [name]: value } as Partial<Settings<F>>);
    };
    const label = element("label", { htmlFor: control.input.id }, field.label);
    const row = element(
      "div",
      { className: "field" },
      label,
      control.readout ?? "",
      control.input,
      fault,
    );
    return { name, field, control, fault, row };
  });
  const [first = element("div"), ...others] = rows.map(({ row }) => row);
  const open = matchMedia("(min-width: 761px)").matches;
  return {
    first,
    rest: element(
      "details",
      { className: "card", open },
      element("summary", {}, "Settings"),
      element("div", { className: "fields" }, ...others),
    ),
    show(settings) {
      for (const { name, field, control, fault, row } of rows) {
        control.show(settings[name]);
        fault.textContent = "";
        const conditions = [field.when ?? {}].flat();
        row.hidden = !conditions.some((condition) => isMet(condition, settings));
      }
    },
  };
}

function isMet(condition: Condition, settings: Record<string, unknown>): boolean {
  return Object.entries(condition).every(([name, values]) =>
    values.includes(String(settings[name])),
  );
}

function makeControl(field: Exclude<Field, { kind: "column" }>): Control {
  if (field.kind === "slider") return makeSlider(field.steps);
  if (field.kind === "switch") {
    const input = element("input", { type: "checkbox" });
    return {
      input,
      read: () => input.checked,
      show: (value) => Object.assign(input, { checked: value }),
    };
  }
  const input = makeInput(field);
  return {
    input,
    read: () => (field.kind === "number" ? (input as HTMLInputElement).valueAsNumber : input.value),
    show: (value) => Object.assign(input, { value }),
  };
}

function makeInput(
  field: Extract<Field, { kind: "choice" | "text" | "number" }>,
): Control["input"] {
  switch (field.kind) {
    case "choice": {
      const options = Object.entries(field.options).map(([value, text]) => new Option(text, value));
      return element("select", {}, ...options);
    }
    case "text":
      return element("input", { type: "text", maxLength: field.maxLength });
    case "number":
      return element("input", {
        type: "number",
        min: `${field.min}`,
        max: `${field.max}`,
        step: field.whole ? "1" : "any",
      });
  }
}

function makeSlider(steps: readonly number[]): Control {
  const input = element("input", { type: "range", min: "0", max: `${steps.length - 1}` });
  const readout = element("output", { ariaHidden: "true" });
  const read = (): number | undefined => steps[input.valueAsNumber];
  const label = (): void => {
    readout.value = `${read()}`;
    input.ariaValueText = readout.value;
  };
  input.oninput = label;
  return {
    input,
    readout,
    read,
    show(value) {
      input.valueAsNumber = steps.indexOf(value as number);
      label();
    },
  };
}
