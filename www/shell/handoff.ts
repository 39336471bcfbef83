// Carries a file from the front page to the page that fits it. It never leaves the browser.
import { del, get, set } from "idb-keyval";

const KEY = "manifold-stats-file";

export async function sendFile(file: File, page: string): Promise<void> {
  // Bytes, since a private window may refuse to store a file.
  await set(KEY, { name: file.name, bytes: await file.arrayBuffer() });
  location.assign(`./${page}.html?file`);
}

export async function receivedFile(): Promise<File | undefined> {
  if (location.search !== "?file") return undefined;
  history.replaceState(null, "", location.pathname);
  const sent = await get<{ name: string; bytes: ArrayBuffer }>(KEY);
  await del(KEY);
  return sent && new File([sent.bytes], sent.name);
}
