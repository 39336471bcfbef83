import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Marked } from "marked";
import { expect, test } from "vitest";
import { anchorOf } from "../../scripts/lib/manual.mjs";
import { projectRoot } from "../../scripts/lib/shell.mjs";

const read = (file) => readFileSync(join(projectRoot, file), "utf8");
const filesIn = (folder) => readdirSync(join(projectRoot, folder), { recursive: true });
const documents = ["README.md", ...filesIn("docs").map((file) => join("docs", file))].filter(
  (file) => file.endsWith(".md"),
);

/** The targets of a document's links and images, and the anchors that it offers. */
function parse(file) {
  const targets = [];
  const anchors = [];
  const marked = new Marked();
  marked.walkTokens(marked.lexer(read(file)), (token) => {
    if (token.type === "link" || token.type === "image") targets.push(token.href);
    if (token.type === "heading") anchors.push(anchorOf(token.text));
    if (token.type === "html") anchors.push(...(token.text.match(/(?<=<a id=")[^"]+/g) ?? []));
  });
  return { targets, anchors };
}

const parsed = new Map(documents.map((file) => [file, parse(file)]));

function resolves(target, fromFile) {
  const [path, anchor] = target.split("#");
  const file = path ? join(dirname(fromFile), path) : fromFile;
  if (!anchor) return existsSync(join(projectRoot, file));
  return Boolean(parsed.get(file)?.anchors.includes(decodeURIComponent(anchor)));
}

test.each(documents)("every relative link of %s resolves, with its anchor", (file) => {
  const relative = parsed.get(file).targets.filter((target) => !/^[a-z]+:/.test(target));
  expect(relative.filter((target) => !resolves(target, file))).toEqual([]);
});

// The site takes its navigation among them from these entries.
test("the index of methods has an entry for each of their pages", () => {
  const entries = read("docs/methods.md").match(/(?<=\]\(methods\/)[\w-]+\.md(?=\)\*\*)/g);
  expect(entries.sort()).toEqual(filesIn("docs/methods").sort());
});

test("a heading gets the anchor that GitHub gives it", () => {
  expect(anchorOf("DP-MGLM's `uncertainty`, σ and U²")).toBe("dp-mglms-uncertainty-σ-and-u");
});
