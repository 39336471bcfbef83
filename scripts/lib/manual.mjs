// The guide and its recipes as pages. A recipe is run, so that its page shows what it prints and draws.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import highlighter from "highlight.js/lib/core";
import javascript from "highlight.js/lib/languages/javascript";
import { Marked } from "marked";
import { capture, projectRoot } from "./shell.mjs";

highlighter.registerLanguage("js", javascript);

export const samplesFolder = join(projectRoot, "www/public/samples");
/** A block of code that saves a figure is run. */
const SAVES_FIGURE = /writeFileSync\(.*\.toSvg\(/s;

/** @type {(text: string) => string} */
export const escaped = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @type {(code: string) => string} */
export const highlighted = (code) =>
  `<pre class="card"><code>${highlighter.highlight(code, { language: "js" }).value}</code></pre>`;

/** @returns {Map<string, string>} Each page's name, and its Markdown file in docs. */
export function manualPages() {
  const recipes = readdirSync(join(projectRoot, "docs/recipes")).map(
    (file) =>
      /** @type {[string, string]} */ ([`recipe-${file.replace(".md", "")}`, `recipes/${file}`]),
  );
  return new Map([
    ["guide", "guide.md"],
    ["figures", "figures.md"],
    ["workbench-guide", "workbench.md"],
    ["methods", "methods.md"],
    ["calibration", "calibration.md"],
    ["formats", "formats.md"],
    ...recipes,
  ]);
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
 * What a recipe prints, and the files of its figures, byte for byte.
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
 * @param {string} name
 * @returns {{ title: string, body: string }}
 */
export function manualPage(name) {
  const [pages, samples] = [manualPages(), readdirSync(samplesFolder)];
  const text = readFileSync(join(projectRoot, "docs", String(pages.get(name))), "utf8");
  const marked = new Marked({
    renderer: {
      code({ text: code, lang }) {
        if (lang !== "js" && lang !== "javascript")
          return `<pre class="card">${escaped(code)}</pre>`;
        return (
          highlighted(code) + (lang === "js" && SAVES_FIGURE.test(code) ? outcomeOf(code) : "")
        );
      },
      html: ({ text: html }) => escaped(html),
      heading({ tokens, depth, text: words }) {
        const id = words
          .toLowerCase()
          .replace(/[^\w ]/g, "")
          .replaceAll(" ", "-");
        return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>`;
      },
      link({ href, tokens }) {
        const [words, [file = "", anchor]] = [this.parser.parseInline(tokens), href.split("#")];
        const [page] =
          [...pages].find(([, own]) => own.split("/").at(-1) === file.split("/").at(-1)) ?? [];
        const target = file.endsWith("api-examples.md") ? "api" : page;
        // The other documents are for those who work on the code, and stay in the repository.
        return target
          ? `<a href="./${target}.html${anchor ? `#${anchor}` : ""}">${words}</a>`
          : words;
      },
      codespan({ text: code }) {
        const span = `<code>${escaped(code)}</code>`;
        return samples.includes(code) ? `<a href="./samples/${code}" download>${span}</a>` : span;
      },
    },
  });
  const body = marked
    .parse(text, { async: false })
    .replaceAll("<table>", '<div class="table" tabindex="0"><table>')
    .replaceAll("</table>", "</table></div>");
  return { title: escaped(/^# (.+)/.exec(text)?.[1] ?? name), body };
}

/**
 * The API's tasks in order, each with the examples of its functions. An example gets its imports.
 * @param {Record<string, string[]>} exported The names that each module exports.
 * @returns {{ task: string, examples: Map<string, string> }[]}
 */
export function apiExamples(exported) {
  const text = readFileSync(join(projectRoot, "docs/api-examples.md"), "utf8").replaceAll("\r", "");
  /** @type {(code: string) => string} */
  const withImports = (code) => {
    const lines = Object.entries(exported).flatMap(([module, names]) => {
      const used = names.filter((name) => new RegExp(`(?<![.\\w"])${name}\\b(?![:"])`).test(code));
      return used.length > 0 ? [`import { ${used.join(", ")} } from "${module}";\n`] : [];
    });
    const files = code.includes("readFileSync") ? 'import { readFileSync } from "node:fs";\n' : "";
    return `${files}${lines.join("")}\n${code}`;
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
