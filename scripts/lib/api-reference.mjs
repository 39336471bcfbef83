// The API reference, as HTML in the site's own style, from TypeDoc's reading of the declarations.
import { join } from "node:path";
import { Application, ReflectionKind } from "typedoc";
import { apiExamples, escaped, highlighted } from "./manual.mjs";
import { projectRoot } from "./shell.mjs";

/** @typedef {import("typedoc").DeclarationReflection} Declaration */
/** @typedef {import("typedoc").SignatureReflection} Signature */

const ENTRY_POINTS = {
  index: "manifold-stats",
  io: "manifold-stats/io",
  plot: "manifold-stats/plot",
};

/**
 * Code, with a link for each name that the page documents.
 * @param {string} code
 * @param {Set<string>} names
 * @returns {string}
 */
function linked(code, names) {
  return escaped(code).replace(/\b[A-Z]\w+/g, (name) =>
    names.has(name) ? `<a href="#${name}">${name}</a>` : name,
  );
}

/** @type {(owner: { comment?: import("typedoc").Comment | undefined }) => string} */
function proseOf({ comment }) {
  const parts = (comment?.summary ?? []).map(({ kind, text }) => {
    if (kind === "code") return `<code>${escaped(text.replaceAll("`", ""))}</code>`;
    return kind === "inline-tag"
      ? `<a href="#${text.split(".")[0]}">${escaped(text)}</a>`
      : escaped(text);
  });
  return parts.join("").replaceAll("\n\n", "<br><br>").replaceAll("\n- ", "<br>· ");
}

/** @type {(owner: Declaration | Signature) => string} */
const genericsOf = ({ typeParameters }) =>
  typeParameters ? `<${typeParameters.map(({ name }) => name).join(", ")}>` : "";

/** @type {(signature: Signature) => string} */
function callOf(signature) {
  const parameters = (signature.parameters ?? []).map(
    ({ name, flags, type }) =>
      `${flags.isRest ? "..." : ""}${name}${flags.isOptional ? "?" : ""}: ${type}`,
  );
  return `${signature.name}${genericsOf(signature)}(${parameters.join(", ")}): ${signature.type}`;
}

/** @type {(declaration: Declaration) => string} */
function codeOf(declaration) {
  const { name, flags, type, signatures, children } = declaration;
  if (signatures) return signatures.map(callOf).join("\n");
  if (children || !type) return `${name}${genericsOf(declaration)}`;
  if (declaration.kindOf(ReflectionKind.TypeAlias))
    return `type ${name}${genericsOf(declaration)} = ${type}`;
  if (!flags.isOptional) return `${name}: ${type}`;
  // The question mark already says that it may be undefined.
  const definedType = `${type}`.replace(/^undefined \| | \| undefined$/, "");
  return `${name}?: ${definedType}`;
}

/** @type {(declaration: Declaration) => string} */
const commentOf = (declaration) =>
  proseOf(declaration.signatures?.find(({ comment }) => comment) ?? declaration);

/** @type {(declaration: Declaration, names: Set<string>, example?: string) => string} */
function article(declaration, names, example) {
  const { name, type, children } = declaration;
  // The fields of a frozen object, such as `limits`, stand inside Readonly<…>.
  const frozen =
    declaration.kindOf(ReflectionKind.Variable) && type?.type === "reference"
      ? type.typeArguments?.[0]
      : undefined;
  const fields = frozen?.type === "reflection" ? frozen.declaration.children : children;
  const members = (fields ?? [])
    .filter((member) => !member.flags.isExternal && !member.kindOf(ReflectionKind.Constructor))
    .map(
      (member) =>
        `<dt><code>${linked(codeOf(member), names)}</code></dt><dd>${commentOf(member)}</dd>`,
    );
  const body =
    members.length > 0
      ? `<dl class="card members">${members.join("")}</dl>`
      : `<pre class="card">${linked(codeOf(declaration), names)}</pre>`;
  const heading = `<h3 id="${name}">${name}${escaped(genericsOf(declaration))}</h3>`;
  return `<article>${heading}<p>${commentOf(declaration)}</p>${body}${example ? highlighted(example) : ""}</article>`;
}

/** @returns {Promise<string>} */
export async function apiReference() {
  const typedoc = await Application.bootstrap({
    entryPoints: Object.keys(ENTRY_POINTS).map((entry) =>
      join(projectRoot, "dist", `${entry}.d.ts`).replaceAll("\\", "/"),
    ),
    tsconfig: join(projectRoot, "scripts/api-reference.tsconfig.json"),
    disableSources: true,
    readme: "none",
    sort: ["alphabetical"],
    logLevel: "Error",
  });
  const project = await typedoc.convert();
  if (!project) throw new Error("TypeDoc could not read the package's declarations");
  const modules = Object.entries(ENTRY_POINTS).map(([entry, module]) => ({
    module,
    declarations: project.children?.find(({ name }) => name === entry)?.children ?? [],
  }));
  const declarationsByName = new Map(
    modules.flatMap(({ declarations }) =>
      declarations.map((declaration) => [declaration.name, declaration]),
    ),
  );
  const exported = modules.map(({ module, declarations }) => [
    module,
    declarations
      .filter((declaration) => declaration.kindOf(ReflectionKind.Function))
      .map(({ name }) => name),
  ]);
  const tasks = apiExamples(Object.fromEntries(exported));
  const withoutExample = [...declarationsByName.keys()].filter(
    (name) => !tasks.some(({ examples }) => examples.has(name)),
  );
  const sections = [
    ...tasks,
    {
      task: "Types, errors and limits",
      examples: new Map(withoutExample.map((name) => [name, ""])),
    },
  ];
  const contents = tasks.map(({ task, examples }) => {
    const links = [...examples.keys()].map((name) => `<a href="#${name}">${name}</a>`);
    return `<p><strong>${task}:</strong> ${links.join(" ")}</p>`;
  });
  const names = new Set(declarationsByName.keys());
  const articles = sections.map(({ task, examples }) => {
    const entries = [...examples].map(([name, code]) =>
      article(/** @type {Declaration} */ (declarationsByName.get(name)), names, code),
    );
    return `<section><h2>${task}</h2>${entries.join("\n")}</section>`;
  });
  return [
    `<nav id="contents" aria-label="Functions by task">${contents.join("")}</nav>`,
    ...articles,
  ].join("\n");
}
