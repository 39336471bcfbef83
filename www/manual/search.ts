// Narrows the API reference to the entries that hold every word sought.
import { byId } from "../shell/dom";

const search = byId("search") as HTMLInputElement;
const entries = [...document.querySelectorAll("article")].map((root) => ({
  root,
  text: root.textContent.toLowerCase(),
}));

function narrow(): void {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const { root, text } of entries) root.hidden = !words.every((word) => text.includes(word));
  for (const section of document.querySelectorAll("section"))
    section.hidden = !section.querySelector("article:not([hidden])");
  byId("contents").hidden = words.length > 0;
  byId("matches").textContent =
    words.length > 0 ? `${entries.filter(({ root }) => !root.hidden).length} found.` : "";
}

search.oninput = narrow;
// A link may lead to an entry that the search has hidden.
addEventListener("hashchange", () => {
  search.value = "";
  narrow();
  document.querySelector(":target")?.scrollIntoView();
});
