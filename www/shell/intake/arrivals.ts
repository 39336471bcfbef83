import { limits } from "manifold-stats";

export function checkFileSize({ size }: File): void {
  if (size <= limits.fileBytes) return;
  const remedy = "Try some of its rows here, or use the package.";
  throw new Error(`It is larger than ${limits.fileBytes / 2 ** 20} MB. ${remedy}`);
}

/**
 * Calls `take` with each file that is chosen with `input`, or dropped or pasted anywhere on the
 * page.
 */
export function onFile(input: HTMLInputElement, take: (file: File) => unknown): void {
  const offer = (file: File | undefined): void => {
    if (file) take(file);
  };
  input.onchange = () => {
    offer(input.files?.[0]);
    // So that the same file can be chosen again.
    input.value = "";
  };
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    offer(event.dataTransfer?.files[0]);
  };
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (target instanceof HTMLInputElement && target !== input) return;
    const text = clipboardData?.getData("text/plain");
    offer(text ? new File([text], "pasted text") : clipboardData?.files[0]);
  });
}
