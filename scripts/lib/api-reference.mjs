// The API reference, as HTML, from the package's declarations. TypeDoc does not run on TypeScript 7.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "./shell.mjs";

/** @typedef {{ name: string, comment: string, code: string }} Entry */

const ENTRY_POINTS = { "manifold-stats": "index", "manifold-stats/io": "io" };
/** A top-level declaration, with its comment. It ends where the next line at the margin begins. */
const DECLARATION =
  /^(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\n)?export (?:declare )?((?:function|interface|type|class|const) (\w+).*(?:\n(?:[ })]|\/\*\*.*\*\/\n ?["|]).*)*)/gm;

/** @type {(module: string) => string} */
const declarationsOf = (module) =>
  readFileSync(join(projectRoot, "dist", `${module}.d.ts`), "utf8");

/** @type {(text: string) => string} */
const escaped = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @type {(entryPoint: string) => Entry[]} */
function entriesOf(entryPoint) {
  const lines = declarationsOf(entryPoint).matchAll(
    /^export (?:type )?(\*|\{.*\}) from "(.*)\.js"/gm,
  );
  return [...lines]
    .flatMap(([, list = "", module = ""]) =>
      Array.from(
        declarationsOf(module).matchAll(DECLARATION),
        ([, comment = "", code = "", name = ""]) => ({ name, comment, code }),
      ).filter(({ name }) => list === "*" || list.split(/\W+/).includes(name)),
    )
    .sort((a, b) => a.name.localeCompare(b.name, "en"));
}

/** @type {(entry: Entry) => string} */
function article({ name, comment, code }) {
  const prose = escaped(comment.replace(/^ *\* ?/gm, ""))
    .replace(/\{@link (\w+)[^}]*\}/g, '<a href="#$1">$1</a>')
    .replace(/`([^`]+)`/g, "<code>$1</code>");
  const paragraphs = prose.split(/\n\n|\n@param /).map((text) => `<p>${text.trim()}</p>`);
  return `<h3 id="${name}">${name}</h3>${paragraphs.join("")}<pre class="card">${escaped(code)}</pre>`;
}

/** @returns {string} */
export function apiReference() {
  const sections = Object.entries(ENTRY_POINTS).map(([title, entryPoint]) => ({
    title,
    entries: entriesOf(entryPoint),
  }));
  const contents = sections.map(({ title, entries }) => {
    const links = entries
      .filter(({ code }) => !/^(interface|type)/.test(code))
      .map(({ name }) => `<a href="#${name}">${name}</a>`);
    return `<nav aria-label="${title}"><p><strong>${title}</strong></p>${links.join(" ")}</nav>`;
  });
  return [
    ...contents,
    ...sections.map(({ title, entries }) => `<h2>${title}</h2>${entries.map(article).join("\n")}`),
  ].join("\n");
}
