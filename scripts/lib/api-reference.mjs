// The API reference, as HTML in the site's own style, from TypeDoc's reading of the declarations.
import { join } from "node:path";
import { Application, ReflectionKind } from "typedoc";
import { projectRoot } from "./shell.mjs";

/** @typedef {import("typedoc").DeclarationReflection} Declaration */
/** @typedef {import("typedoc").SignatureReflection} Signature */

const ENTRY_POINTS = { index: "manifold-stats", io: "manifold-stats/io" };

/** @type {(text: string) => string} */
const escaped = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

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
  return `${name}${flags.isOptional ? "?" : ""}: ${`${type}`.replace(/^undefined \| | \| undefined$/, flags.isOptional ? "" : "$&")}`;
}

/** @type {(declaration: Declaration) => string} */
const commentOf = (declaration) =>
  proseOf(declaration.signatures?.find(({ comment }) => comment) ?? declaration);

/** @type {(declaration: Declaration, names: Set<string>) => string} */
function article(declaration, names) {
  const { name, type, children } = declaration;
  // The fields of a frozen object, such as `limits`, stand inside Readonly<…>.
  const frozen =
    declaration.kindOf(ReflectionKind.Variable) && type?.type === "reference"
      ? type.typeArguments?.[0]
      : undefined;
  const own = frozen?.type === "reflection" ? frozen.declaration.children : children;
  const members = (own ?? [])
    .filter((member) => !member.flags.isExternal && !member.kindOf(ReflectionKind.Constructor))
    .map(
      (member) =>
        `<dt><code>${linked(codeOf(member), names)}</code></dt><dd>${commentOf(member)}</dd>`,
    );
  const body =
    members.length > 0
      ? `<dl class="card members">${members.join("")}</dl>`
      : `<pre class="card">${linked(codeOf(declaration), names)}</pre>`;
  return `<h3 id="${name}">${name}${escaped(genericsOf(declaration))}</h3><p>${commentOf(declaration)}</p>${body}`;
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
  const sections = Object.entries(ENTRY_POINTS).map(([entry, title]) => ({
    title,
    declarations: project.children?.find(({ name }) => name === entry)?.children ?? [],
  }));
  const names = new Set(
    sections.flatMap(({ declarations }) => declarations.map(({ name }) => name)),
  );
  const contents = sections.map(({ title, declarations }) => {
    const links = declarations
      .filter((declaration) => declaration.kindOf(ReflectionKind.SomeValue | ReflectionKind.Class))
      .map(({ name }) => `<a href="#${name}">${name}</a>`);
    return `<nav aria-label="${title}"><p><strong>${title}</strong></p>${links.join(" ")}</nav>`;
  });
  const articles = sections.map(
    ({ title, declarations }) =>
      `<h2>${title}</h2>${declarations.map((one) => article(one, names)).join("\n")}`,
  );
  return [...contents, ...articles].join("\n");
}
