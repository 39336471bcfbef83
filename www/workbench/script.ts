// Runs an analysis and writes it down as it goes, so that "Copy code" gives the program that was run.
// The visitor's text enters that program only as string literals.
import type { UserData } from "../shell/data";
import { convertRows, rowsOf } from "../shell/engine";
import { CALLED_FUNCTION, flatRows } from "../shell/products";
import type { Drawing, FigureName } from "./frames";

/**
 * One of the package's functions with its name, written as `{ pga }`. A minifier renames the
 * function, but keeps that key.
 */
type Named<Work> = Record<string, Work | undefined>;
type Figure = [label: string, value: string];

/** Options that only the page needs. They do not change a result. */
const CONTROLS = ["signal", "pool", "onProgress"];
const FIGURES = /^(ellipsoids|globe|landmarks|rose|scatter|stereonet)$/;
const CONVERTERS = /^(from|to)[A-Z]/;
const STRING_OR_COMMENT = /"(\\.|[^"\\])*"|\/\/.*/g;
const LINE_WIDTH = 100;

const literal = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");
const isObject = (value: unknown): value is object => Object(value) === value;
const indented = (code: string): string => code.replace(/^/gm, "  ");

/** The module that exports a function which the program calls. */
function moduleOf(name: string): string {
  if (name === "writeFileSync") return "node:fs";
  if (FIGURES.test(name)) return "manifold-stats/plot";
  return CONVERTERS.test(name) ? "manifold-stats/io" : "manifold-stats";
}

export class Script {
  /** The program's statements. */
  readonly #lines: string[] = [];
  /** The values that are written out at the program's end, by name. */
  readonly #data = new Map<string, unknown>();
  /** For each object that the program knows, the expression that refers to it. */
  readonly #names = new Map<object, string>();
  /** The names that the program defines, and so must not import. */
  readonly #declared = new Set<string>();
  /** The results of `once`, by name. */
  readonly #made = new Map<string, unknown>();
  /** The results of `cachedFit`, by the code of the call. */
  readonly #results: Map<string, unknown>;
  #figureCount = 0;

  /** `results` is shared with earlier scripts about the same rows. */
  constructor(results: Map<string, unknown>) {
    this.#results = results;
  }

  /**
   * An expression for a value: its name or its path if the script knows it, and otherwise a
   * literal.
   */
  source(value: unknown): string {
    if (!isObject(value)) return value === undefined ? "undefined" : literal(value);
    const name = this.#names.get(value);
    if (name) return name;
    if (Array.isArray(value)) return `[${value.map((entry) => this.source(entry)).join(", ")}]`;
    const fields = Object.entries(value).flatMap(([key, field]) => {
      if (field === undefined || CONTROLS.includes(key)) return [];
      const code = this.source(field);
      return code === key ? key : `${key}: ${code}`;
    });
    const line = `{ ${fields.join(", ")} }`;
    return line.length < LINE_WIDTH - 30 ? line : `{\n${indented(fields.join(",\n"))},\n}`;
  }

  /** Records a value's name, and the paths to the objects in its fields. */
  #remember(name: string, value: unknown): void {
    this.#declared.add(name);
    if (!isObject(value)) return;
    this.#names.set(value, name);
    if (Array.isArray(value) || ArrayBuffer.isView(value)) return;
    for (const [key, { value: field }] of Object.entries(Object.getOwnPropertyDescriptors(value)))
      if (isObject(field) && !this.#names.has(field)) this.#names.set(field, `${name}.${key}`);
  }

  /** Names an input, which the program holds as a literal at its end. */
  data<Value>(name: string, value: Value): Value {
    this.#data.set(name, value);
    this.#remember(name, value);
    return value;
  }

  /** Writes `const name = code`. The caller computes `value`, and `code` must give the same. */
  step<Value>(name: string, code: string, value: Value): Value {
    this.#lines.push(`const ${name} = ${code};`);
    this.#remember(name, value);
    return value;
  }

  /** Writes an asynchronous function with this body. */
  define(name: string, parameters: string, body: string): void {
    this.#lines.push(`async function ${name}(${parameters}) {\n${indented(body)}\n}`);
    this.#declared.add(name);
  }

  /** Calls `make` only the first time, for a step that several parts of an answer may want. */
  once<Value>(name: string, make: () => Value): Value {
    if (!this.#made.has(name)) this.#made.set(name, make());
    return this.#made.get(name) as Value;
  }

  #callOf<Work>(named: Named<Work>, inputs: unknown[]): [code: string, work: Work] {
    const [[name, work]] = Object.entries(named) as [[string, Work]];
    // Options that held nothing but controls are left out.
    const written = inputs.map((input) => this.source(input)).filter((code) => code !== "{  }");
    return [`${name}(${written.join(", ")})`, work];
  }

  /** Calls one of the package's functions, and writes the call. */
  call<Inputs extends unknown[], Value>(
    name: string,
    named: Named<(...inputs: Inputs) => Value>,
    ...inputs: Inputs
  ): Value {
    const [code, work] = this.#callOf(named, inputs);
    return this.step(name, code, work(...inputs));
  }

  /** As `call`, for an asynchronous function. */
  async fit<Inputs extends unknown[], Value>(
    name: string,
    named: Named<(...inputs: Inputs) => Promise<Value>>,
    ...inputs: Inputs
  ): Promise<Value> {
    const [code, work] = this.#callOf(named, inputs);
    return this.step(name, `await ${code}`, await work(...inputs));
  }

  /**
   * As `fit`, but reuses an earlier script's result. The call must depend only on the rows and on
   * literals.
   */
  async cachedFit<Inputs extends unknown[], Value>(
    name: string,
    named: Named<(...inputs: Inputs) => Promise<Value>>,
    ...inputs: Inputs
  ): Promise<Value> {
    const [code, work] = this.#callOf(named, inputs);
    if (!this.#results.has(code)) this.#results.set(code, await work(...inputs));
    return this.step(name, `await ${code}`, this.#results.get(code) as Value);
  }

  rows(data: UserData): number[][] {
    return this.once("rows", () => this.data("rows", rowsOf(data)));
  }

  /** Makes `points` by plain arithmetic. `code` is what follows `(row) =>`. */
  mapRows<Point>(data: UserData, code: string, read: (row: number[]) => Point): Point[] {
    this.rows(data);
    return this.step("points", `rows.map((row) => ${code})`, convertRows(data, read));
  }

  /**
   * Makes `points` by a conversion that uses sines. Engines round those differently, and a sampler
   * would then give other draws, so the program holds the converted points.
   */
  convert<Point>(data: UserData, how: string, read: (row: number[]) => Point): Point[] {
    this.print(`// Each point is a row of the file, read by ${how}.`);
    return this.data("points", convertRows(data, read));
  }

  print(code: string): void {
    this.#lines.push(code);
  }

  /** A statistic to three digits, which the program prints as the page shows it. */
  report(label: string, code: string, value: number): Figure {
    this.print(`console.log(${literal(`${label}:`)}, ${code}.toPrecision(3));`);
    return [label, value.toPrecision(3)];
  }

  /** As `report`, for a whole number. */
  count(label: string, code: string, value: number): Figure {
    this.print(`console.log(${literal(`${label}:`)}, ${code});`);
    return [label, `${value}`];
  }

  draw(title: string, figure: FigureName, options: Drawing["options"]): Drawing {
    this.#figureCount++;
    const name = this.#figureCount > 1 ? `figure${this.#figureCount}` : "figure";
    this.step(name, `${figure}(${this.source(options)})`, undefined);
    this.print(
      `writeFileSync("${name}.svg", ${name}.toSvg()); // On a page: ${name}.mount(element)`,
    );
    return { title, figure, options };
  }

  #imports(body: string): string[] {
    const calls = body.replace(STRING_OR_COMMENT, "").match(CALLED_FUNCTION) ?? [];
    const wanted = [...new Set(["init", ...calls])]
      .filter((name) => !this.#declared.has(name))
      .sort();
    return ["node:fs", "manifold-stats", "manifold-stats/io", "manifold-stats/plot"].flatMap(
      (module) => {
        const names = wanted.filter((name) => moduleOf(name) === module);
        return names.length > 0 ? `import { ${names.join(", ")} } from "${module}";` : [];
      },
    );
  }

  toString(): string {
    const body = this.#lines.join("\n");
    const values = Array.from(this.#data, ([name, value]) => {
      const { data, shape } = Object(value);
      const written = shape
        ? `{ data: Float32Array.from(${literal(flatRows({ data, shape }))}.flat()), shape: [${shape}] }`
        : literal(value);
      return `    ${name}: ${written},`;
    });
    return [
      ...this.#imports(body),
      "",
      "await init();",
      `const { ${[...this.#data.keys()].join(", ")} } = data();`,
      body,
      "",
      `function data() {\n  return {\n${values.join("\n")}\n  };\n}`,
      "",
    ].join("\n");
  }
}
