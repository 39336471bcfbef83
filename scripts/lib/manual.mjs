// The documents as pages of the site. A recipe is run, so that its page shows what it prints and draws.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, posix } from "node:path";
import highlighter from "highlight.js/lib/core";
import javascript from "highlight.js/lib/languages/javascript";
import { Marked } from "marked";
import { capture, projectRoot } from "./shell.mjs";

highlighter.registerLanguage("js", javascript);

export const samplesFolder = join(projectRoot, "www/public/samples");
const docsFolder = join(projectRoot, "docs");
/** These pages list their sections at the top. So does every page in docs/methods. */
const LONG_PAGES = ["calibration", "experiments", "benchmarks", "formats"];
/** The only HTML that a document may hold: the two tags of an anchor. */
const ANCHOR_TAG = /^(<a id="[^"<>]+">|<\/a>)$/;
/** A block of code that saves a figure is run. */
const SAVES_FIGURE = /writeFileSync\(.*\.toSvg\(/s;

/** @type {(text: string) => string} */
export const escaped = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @type {(code: string) => string} */
export const highlighted = (code) =>
  `<pre class="card"><code>${highlighter.highlight(code, { language: "js" }).value}</code></pre>`;

/**
 * @param {string} folder A folder in docs.
 * @param {string} prefix What the names of its pages begin with.
 * @returns {[name: string, file: string][]}
 */
const pagesIn = (folder, prefix) =>
  readdirSync(join(docsFolder, folder)).map((file) => [
    `${prefix}-${file.replace(".md", "")}`,
    `${folder}/${file}`,
  ]);

/** @returns {Map<string, string>} Each page's name, and its Markdown file in docs. */
export function manualPages() {
  return new Map([
    ["guide", "guide.md"],
    ["figures", "figures.md"],
    ["workbench-guide", "workbench.md"],
    ["methods", "methods.md"],
    ["calibration", "calibration.md"],
    ["experiments", "experiments.md"],
    ["benchmarks", "benchmarks.md"],
    ["benchmarks-files", "benchmarks-files.md"],
    ["formats", "formats.md"],
    ...pagesIn("methods", "methods"),
    ...pagesIn("recipes", "recipe"),
  ]);
}

/**
 * The anchor that GitHub gives a heading, so that one link serves there and on the site.
 * @param {string} heading
 * @returns {string}
 */
export const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{Nd}_ -]/gu, "")
    .replaceAll(" ", "-");

/** @type {(file: string) => boolean} */
const isMethodPage = (file) => file.startsWith("methods/");

/** @type {(file: string) => string} */
const readDocument = (file) => readFileSync(join(docsFolder, file), "utf8");

/** @type {(markdown: string) => string} */
const titleOf = (markdown) => escaped(/^# (.+)/m.exec(markdown)?.[1] ?? "");

/** @type {(file: string) => string | undefined} */
function pageNameOf(file) {
  if (file === "api-examples.md") return "api";
  return [...manualPages()].find(([, pageFile]) => pageFile === file)?.[0];
}

/**
 * Runs a recipe beside copies of the samples, so that it leaves no file among them.
 * @param {string} code
 * @returns {{ printed: string, figures: [file: string, svg: string][] }}
 */
export function runRecipe(code) {
  // Only within the project does the package resolve by its own name.
  mkdirSync(join(projectRoot, ".build"), { recursive: true });
  const cwd = mkdtempSync(join(projectRoot, ".build/recipe-"));
  try {
    cpSync(samplesFolder, cwd, { recursive: true });
    const env = { ...process.env, NO_COLOR: "1", FORCE_COLOR: undefined };
    const printed = capture(process.execPath, ["--input-type=module"], { input: code, cwd, env });
    const files = readdirSync(cwd)
      .filter((file) => file.endsWith(".svg"))
      .sort((a, b) => code.indexOf(a) - code.indexOf(b));
    return { printed, figures: files.map((file) => [file, readFileSync(join(cwd, file), "utf8")]) };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/**
 * HTML that shows what a recipe prints, and embeds the files of its figures byte for byte.
 * @param {string} code
 */
function outcomeOf(code) {
  const { printed, figures } = runRecipe(code);
  const images = figures.map(([file, svg]) => {
    // The figure has escaped its own title.
    const [, title = file] = /<title>(.*?)<\/title>/.exec(svg) ?? [];
    const source = `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
    return `<figure style="margin:12px 0"><img alt="${title}" src="${source}" style="max-width:100%;border-radius:8px">
      <figcaption><a download="${file}">${file}</a></figcaption></figure>`;
  });
  return `<pre class="card output" role="group" aria-label="What it prints">${escaped(printed.trim())}</pre>
    ${images.join("")}`;
}

/**
 * Where a link of a document leads on the site. The developers' documents are not on the site, so
 * they have no address.
 * @param {string} href
 * @param {string} fromFile
 * @returns {string | undefined}
 */
function addressOf(href, fromFile) {
  if (href.startsWith("#")) return href;
  const [path = "", anchor] = href.split("#");
  const page = pageNameOf(posix.join(posix.dirname(fromFile), path));
  return page && `./${page}.html${anchor ? `#${anchor}` : ""}`;
}

/**
 * @param {string} file The document, which its links are relative to.
 * @returns {import("marked").RendererObject}
 */
function rendererFor(file) {
  const samples = readdirSync(samplesFolder);
  return {
    code({ text: code, lang }) {
      // A wrapped line would garble a formula, so the block scrolls, by keyboard too.
      if (lang === "text" && isMethodPage(file))
        return `<pre class="card formula" tabindex="0">${escaped(code)}</pre>`;
      if (lang !== "js" && lang !== "javascript") return `<pre class="card">${escaped(code)}</pre>`;
      return highlighted(code) + (lang === "js" && SAVES_FIGURE.test(code) ? outcomeOf(code) : "");
    },
    html({ text: html }) {
      if (html.startsWith("<!--")) return "";
      return ANCHOR_TAG.test(html) ? html : escaped(html);
    },
    heading({ tokens, depth, text }) {
      return `<h${depth} id="${anchorOf(text)}">${this.parser.parseInline(tokens)}</h${depth}>`;
    },
    link({ href, tokens }) {
      const words = this.parser.parseInline(tokens);
      const address = addressOf(href, file);
      return address ? `<a href="${address}">${words}</a>` : words;
    },
    image({ href, text }) {
      const type = href.endsWith(".svg") ? "image/svg+xml" : "image/png";
      const content = readFileSync(join(docsFolder, posix.dirname(file), href), "base64");
      return `<img class="plate" alt="${escaped(text)}" src="data:${type};base64,${content}">`;
    },
    codespan({ text: code }) {
      const span = `<code>${escaped(code)}</code>`;
      return samples.includes(code) ? `<a href="./samples/${code}" download>${span}</a>` : span;
    },
  };
}

/** @type {(label: string, links: string[]) => string} */
const navigation = (label, links) =>
  `<nav class="links" aria-label="${label}"><b>${label}:</b> ${links.join(" ")}</nav>`;

/** @type {(markdown: string) => string} */
function sectionLinks(markdown) {
  const links = Array.from(
    markdown.matchAll(/^## (.+)/gm),
    ([, heading = ""]) => `<a href="#${anchorOf(heading)}">${escaped(heading)}</a>`,
  );
  return navigation("On this page", links);
}

/**
 * Links to the index of methods, and to its pages in the order in which it lists them.
 * @param {string} currentFile
 * @returns {string}
 */
function methodLinks(currentFile) {
  const listed = readDocument("methods.md").matchAll(/\*\*\[.+?\]\((methods\/.+?)\)\*\*/g);
  const links = Array.from(listed, ([, file = ""]) => {
    const current = file === currentFile ? ' aria-current="true"' : "";
    return `<a href="./${pageNameOf(file)}.html"${current}>${titleOf(readDocument(file))}</a>`;
  });
  return navigation("Methods", ['<a href="./methods.html">Index</a>', ...links]);
}

/**
 * @param {string} name
 * @returns {{ title: string, body: string }}
 */
export function manualPage(name) {
  const file = String(manualPages().get(name));
  const markdown = readDocument(file);
  let body = new Marked({ renderer: rendererFor(file) })
    .parse(markdown, { async: false })
    .replaceAll("<table>", '<div class="table" tabindex="0"><table>')
    .replaceAll("</table>", "</table></div>");
  if (isMethodPage(file) || LONG_PAGES.includes(name))
    body = body.replace("<h2", () => `${sectionLinks(markdown)}<h2`);
  if (isMethodPage(file))
    body = `<p class="parent"><a href="./methods.html">Methods</a></p>${body}${methodLinks(file)}`;
  return { title: titleOf(markdown) || name, body };
}

/**
 * The API's tasks in order, each with the examples of its functions. An example gets its imports.
 * @param {Record<string, string[]>} exported The names that each module exports.
 * @returns {{ task: string, examples: Map<string, string> }[]}
 */
export function apiExamples(exported) {
  const text = readDocument("api-examples.md").replaceAll("\r", "");
  /** @type {(code: string) => string} */
  const withImports = (code) => {
    const lines = Object.entries(exported).flatMap(([module, names]) => {
      // A name is not a use of the export if it is a property, a key or a string.
      const used = names.filter((name) => new RegExp(`(?<![.\\w"])${name}\\b(?![:"])`).test(code));
      return used.length > 0 ? [`import { ${used.join(", ")} } from "${module}";\n`] : [];
    });
    const fsImport = code.includes("readFileSync")
      ? 'import { readFileSync } from "node:fs";\n'
      : "";
    return `${fsImport}${lines.join("")}\n${code}`;
  };
  return text
    .split("\n## ")
    .slice(1)
    .map((section) => ({
      task: section.slice(0, section.indexOf("\n")),
      examples: new Map(
        Array.from(
          section.matchAll(/^### (\w+)\n\n```javascript\n(.+?)\n```/gms),
          ([, name = "", code = ""]) => [name, withImports(code)],
        ),
      ),
    }));
}
