// Carries a file from the front page to the page that fits it. It never leaves the browser.
import { del, get, set } from "idb-keyval";

const KEY = "manifold-stats-file";

export async function sendFile(file: File, page: string): Promise<void> {
  // A private window may refuse to store a file, and any window may refuse a large buffer.
  const store = (content: Blob | ArrayBuffer): Promise<void> =>
    set(KEY, { name: file.name, content });
  await store(await file.arrayBuffer()).catch(() => store(file));
  location.assign(`./${page}.html?file`);
}

export async function receivedFile(): Promise<File | undefined> {
  if (location.search !== "?file") return undefined;
  history.replaceState(null, "", location.pathname);
  const sent = await get<{ name: string; content: Blob | ArrayBuffer }>(KEY);
  await del(KEY);
  return sent && new File([sent.content], sent.name);
}
