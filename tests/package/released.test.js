// Programs that were written against the release must still compile.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/shell.mjs";

const released = join(projectRoot, "tests/fixtures/released/package");
const settings = {
  strict: true,
  exactOptionalPropertyTypes: true,
  noEmit: true,
  types: [],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  target: ts.ScriptTarget.ESNext,
};
/** The release says that these may gain members. */
const OPEN_UNIONS = { ErrorCode: "core/errors", ModelKind: "saved/save", Model: "saved/load" };
/** Callers make these. They only read the other types. */
const INPUT =
  /Options$|^(Bytes|Camera|ComponentInput|CovariancePrior|Covariates|DepthImage|FlatArray|Image|Labels|Like|Points|Table|TensorOrder|WasmSource|WorkerLike)$/;

/** Statements that compile only if `entry` of the new package can stand in for the released one. */
function claimsFor(entry) {
  const program = ts.createProgram([join(released, `${entry}.d.ts`)], settings);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(
    program.getSourceFile(join(released, `${entry}.d.ts`)),
  );
  const claims = checker.getExportsOfModule(module).flatMap((exported) => {
    const symbol =
      exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const { name } = exported;
    if (symbol.flags & ts.SymbolFlags.Value) return [`New.${name} satisfies typeof Old.${name};`];
    const parameters = symbol.declarations[0].typeParameters?.map(() => "number[]");
    const [old, fresh, used] = ["Released", "New", "Old"].map(
      (from) => `${from}.${name}${parameters ? `<${parameters}>` : ""}`,
    );
    if (name === "Model") return [`value<${fresh}>().kind satisfies New.ModelKind;`];
    if (name in OPEN_UNIONS) return [`value<${old}>() satisfies ${fresh};`];
    const kept = `value<keyof ${old}>() satisfies keyof ${fresh};`;
    if (name === "Manifold") return [kept, `value<${fresh}>() satisfies ${old};`];
    return [
      kept,
      INPUT.test(name)
        ? `value<${used}>() satisfies ${fresh};`
        : `value<${fresh}>() satisfies ${used};`,
    ];
  });
  const imports = Object.entries({ Released: "released", Old: "used", New: "new" }).map(
    ([name, folder]) => `import * as ${name} from "./${folder}/${entry}.js";`,
  );
  return [...imports, "declare function value<T>(): T;", ...claims].join("\n");
}

/** The claims that fail, after `tamper` has had its way with the new declarations. */
function breaks(tamper) {
  const root = mkdtempSync(join(tmpdir(), "manifold-stats-types-"));
  const edit = (file, change) =>
    writeFileSync(join(root, file), change(readFileSync(join(root, file), "utf8")));
  for (const folder of ["released", "used"])
    cpSync(released, join(root, folder), { recursive: true });
  cpSync(join(projectRoot, "dist"), join(root, "new"), {
    recursive: true,
    filter: (path) => !/\.(c?js|wasm)$/.test(path),
  });
  // In "used", a manifold and the open unions are the new package's, as they are for a real program.
  for (const [name, file] of Object.entries({ ...OPEN_UNIONS, Manifold: "geometry/manifold" })) {
    const declaration = new RegExp(`export (type|interface) ${name}\\b`);
    edit(
      `used/${file}.d.ts`,
      (text) =>
        `import type { ${name} } from "../../new/index.js";\nexport type { ${name} };\n${text.replace(declaration, `$1 Replaced${name}`)}`,
    );
  }
  tamper?.(edit);
  const files = ["index", "io"].map((entry) => {
    writeFileSync(join(root, `${entry}.ts`), claimsFor(entry));
    return join(root, `${entry}.ts`);
  });
  const faults = ts.getPreEmitDiagnostics(ts.createProgram(files, settings));
  rmSync(root, { recursive: true });
  return faults.map(({ file, start, messageText }) => {
    const claim = file.text.split("\n")[file.getLineAndCharacterOfPosition(start).line];
    return `${claim} ${ts.flattenDiagnosticMessageText(messageText, " ").slice(0, 600)}`;
  });
}

test("the declarations keep every promise of the release", () => {
  expect(breaks()).toEqual([]);
});

test("a lost function, a lost option and a changed result would each be found", () => {
  const found = breaks((edit) => {
    edit("new/index.d.ts", (text) => text.replace("fitGmm,", ""));
    edit("new/generated/boundary.d.ts", (text) =>
      text
        .replace("maxClusters?:", "mostClusters?:")
        .replace("readonly rHat: number", "readonly rHat: string"),
    );
  }).join("\n");
  for (const name of ["fitGmm", "DpTgmmOptions", "DpMglmDiagnostics"])
    expect(found).toContain(name);
});
