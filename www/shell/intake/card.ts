// Takes a file that is chosen, dropped or pasted anywhere on the page.
import { limits } from "manifold-stats";
import type { Note } from "manifold-stats/io";
import { element, errorLine, messageOf } from "../dom";
import type { OwnData, ReadOptions, Sheet } from "../protocol";
import { FILE_FORMAT } from "../stored";
import { type Forms, faultOfData, type Suggester } from "./forms";
import { makePreview, noteOf } from "./preview";

interface Receiver {
  read(file: File, options: ReadOptions): Promise<Sheet | OwnData | Note>;
  useData(data: OwnData): void;
  openExperiment(text: string): void;
}

/** `card` belongs in the sidebar, and `desk`, where tables are previewed, above the pictures. */
export function makeIntake(
  { forms, suggest }: { forms: Forms; suggest: Suggester },
  receiver: Receiver,
): { card: HTMLElement; desk: HTMLElement } {
  const input = element("input", { type: "file", id: "file" });
  const hint =
    "Or drop or paste it anywhere: a table, workbook, JSON, NumPy array, point cloud or saved experiment.";
  const [note, error] = [element("p", { className: "note", id: "file-note" }, hint), errorLine()];
  const desk = element("div", { className: "desk" });
  let latest: File | undefined;

  function accept(data: OwnData, notes: string[]): void {
    note.textContent = [`${data.name}:`, ...notes.filter(Boolean)].join(" ");
    receiver.useData(data);
  }

  async function take(file: File | undefined, options: ReadOptions = {}): Promise<void> {
    if (!file) return;
    [latest, error.textContent] = [file, ""];
    try {
      if (file.size > limits.fileBytes)
        throw new Error(`It is larger than ${limits.fileBytes} bytes.`);
      if ((await file.slice(0, 200).text()).includes(`"${FILE_FORMAT}"`))
        return receiver.openExperiment(await file.text());
      desk.replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
      const content = await receiver.read(file, options);
      if (file !== latest) return;
      const reread = (more: ReadOptions): void => void take(file, { ...options, ...more });
      if (!("form" in content)) {
        desk.replaceChildren(
          "preview" in content
            ? makePreview(content, { forms, suggest, accept, reread })
            : element(
                "section",
                { className: "card stage preview" },
                element("h2", {}, `${file.name}: a question`),
                noteOf(content, reread),
              ),
        );
        return desk.scrollIntoView({ block: "nearest" });
      }
      desk.replaceChildren();
      const fault = faultOfData(content, forms);
      if (fault) throw new Error(fault);
      accept(content, ["a depth image."]);
    } catch (fault) {
      if (file !== latest) return;
      desk.replaceChildren();
      error.textContent = `${file.name}: ${messageOf(fault)}`;
      error.scrollIntoView({ block: "nearest" });
    }
  }

  input.onchange = () => {
    void take(input.files?.[0]);
    // So that the same file can be chosen again.
    input.value = "";
  };
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    void take(event.dataTransfer?.files[0]);
  };
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (target instanceof HTMLInputElement && target !== input) return;
    const text = clipboardData?.getData("text/plain");
    void take(text ? new File([text], "pasted text") : clipboardData?.files[0]);
  });
  const label = element("label", { htmlFor: input.id }, "Your own file");
  return {
    card: element("div", { className: "card field", id: "intake" }, label, input, note, error),
    desk,
  };
}
