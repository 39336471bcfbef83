// Strict TypeScript programs, compiled against the built package's declarations.
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { runRecipe } from "../../scripts/lib/manual.mjs";
import { projectRoot } from "../../scripts/lib/shell.mjs";

const analysisPath = join(projectRoot, "tests/package/typed/file-to-figure.ts");
const narrowingPath = join(projectRoot, "tests/package/typed/narrowing.ts");
const program = ts.createProgram([analysisPath, narrowingPath], {
  strict: true,
  exactOptionalPropertyTypes: true,
  skipLibCheck: true,
  types: ["node"],
  typeRoots: [join(projectRoot, "node_modules/@types")],
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
});
const analysis = program.getSourceFile(analysisPath);
const narrowing = program.getSourceFile(narrowingPath);

function errorsIn(file) {
  return ts.getPreEmitDiagnostics(program, file).map(({ start = 0, messageText }) => {
    const { line } = file.getLineAndCharacterOfPosition(start);
    return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
  });
}

/** The code of each cast, each `!`, and each `any`, whether it is written or inferred. */
function escapesIn(file) {
  const checker = program.getTypeChecker();
  const escapes = [];
  function visit(node) {
    if (ts.isImportDeclaration(node)) return;
    const isAssertion =
      ts.isAssertionExpression(node) || ts.isNonNullExpression(node) || node.exclamationToken;
    const isValue = ts.isIdentifier(node) || ts.isCallExpression(node);
    const isAny =
      node.kind === ts.SyntaxKind.AnyKeyword ||
      (isValue && checker.getTypeAtLocation(node).flags & ts.TypeFlags.Any);
    if (isAssertion || isAny) escapes.push(node.getText(file));
    ts.forEachChild(node, visit);
  }
  visit(file);
  return escapes;
}

test("a program that goes from a file to a figure compiles strictly", () => {
  expect(errorsIn(analysis)).toEqual([]);
});

test("it has no cast, no any, no ! and no silenced error", () => {
  expect(escapesIn(analysis)).toEqual([]);
  expect(analysis.text).not.toContain("@ts-");
  // The search does find the one cast of the other file.
  expect(escapesIn(narrowing)).toContain("model as ms.Pga<ms.Matrix>");
});

test("it runs, and draws the loaded model", () => {
  let code;
  program.emit(analysis, (_, text) => {
    code = text;
  });
  const { printed, figures } = runRecipe(code);
  expect(printed).toMatch(/components\. Converged: true/);
  expect(printed).toMatch(/A set dips \d+°/);
  expect(printed).not.toMatch(/NaN|undefined/);
  expect(figures).toEqual([["joints.svg", expect.stringContaining("from a saved model")]]);
});

test("a loaded model narrows on its kind, and its space types its points", () => {
  expect(errorsIn(narrowing)).toEqual([]);
});
