// Carries a file from the front page to the page that fits it. It never leaves the browser.
import { del, get, set } from "idb-keyval";
import type { Choice } from "./intake/selection";

const KEY = "manifold-stats-file";

/** `choice` is the visitor's answer, if they were asked. */
export async function sendFile(file: File, page: string, choice?: Choice): Promise<void> {
  // A private window may refuse to store a file, and any may refuse many bytes in one value.
  const store = (content: Blob | ArrayBuffer): Promise<void> =>
    set(KEY, { name: file.name, content, choice });
  await store(await file.arrayBuffer()).catch(() => store(file));
  location.assign(`./${page}.html?file`);
}

export async function receivedFile(): Promise<
  { file: File; choice: Choice | undefined } | undefined
> {
  if (location.search !== "?file") return undefined;
  history.replaceState(null, "", location.pathname);
  const sent = await get<{ name: string; content: Blob | ArrayBuffer; choice?: Choice }>(KEY);
  await del(KEY);
  return sent && { file: new File([sent.content], sent.name), choice: sent.choice };
}
