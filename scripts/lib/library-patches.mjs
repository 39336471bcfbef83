// Changes to bundled libraries. The build fails if a patch stops matching, so that it gets reviewed.

/** @type {{ file: RegExp, from: string, to: string }[]} */
const PATCHES = [
  // A damaged run length would keep hyparquet writing past its output for a minute, or for ever.
  {
    file: /hyparquet.src.encoding\.js$/,
    from: "const count = header >>> 1",
    to: "const count = Math.min(header >>> 1, output.length - seen)",
  },
  {
    file: /hyparquet.src.encoding\.js$/,
    from: "while (count) {",
    to: "while (count && (bitWidth || seen < output.length)) {",
  },
];

/** @type {import("rolldown").Plugin} */
export const libraryPatches = {
  name: "library-patches",
  transform(code, id) {
    let patched = code;
    for (const { from, to } of PATCHES.filter(({ file }) => file.test(id))) {
      if (!patched.includes(from)) throw new Error(`${id} no longer has "${from}"`);
      patched = patched.replace(from, to);
    }
    return patched === code ? null : patched;
  },
};
