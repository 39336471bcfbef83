// Takes a file that is chosen, dropped or pasted anywhere on the page.
import { limits } from "manifold-stats";
import type { TableOptions } from "manifold-stats/io";
import { button, element, errorLine, messageOf } from "./dom";
import { type Forms, faultOfData } from "./forms";
import { makePreview } from "./preview";
import type { OwnData, Sheet } from "./protocol";
import { FILE_FORMAT } from "./stored";

interface Receiver {
  read(file: File, options: TableOptions): Promise<Sheet | OwnData>;
  useData(data: OwnData): void;
  openExperiment(text: string): void;
}

/** `card` belongs in the sidebar, and `desk`, where tables are previewed, above the pictures. */
export function makeIntake(
  forms: Forms,
  receiver: Receiver,
): { card: HTMLElement; desk: HTMLElement } {
  const input = element("input", { type: "file", id: "file" });
  const hint = "Or drop or paste it anywhere: a table, JSON, .npy or a saved experiment.";
  const [note, error] = [element("p", { className: "note", id: "file-note" }, hint), errorLine()];
  const desk = element("div", { className: "desk" });
  let latest: File | undefined;

  function accept(data: OwnData, notes: string[]): void {
    note.textContent = [`${data.name}:`, ...notes].join(" ");
    receiver.useData(data);
  }

  async function take(file: File | undefined, options: TableOptions = {}): Promise<void> {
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
      desk.replaceChildren("preview" in content ? makePreview(content, forms, accept) : "");
      if ("preview" in content) return desk.scrollIntoView({ block: "nearest" });
      const fault = faultOfData(content, forms);
      if (fault) throw new Error(fault);
      accept(content, ["a depth image."]);
    } catch (fault) {
      if (file !== latest) return;
      const [, doubtful] = /"(.+)" is ambiguous/.exec(messageOf(fault)) ?? [];
      if (doubtful) {
        desk.replaceChildren(askDecimalMark(doubtful, (decimal) => void take(file, { decimal })));
        return desk.scrollIntoView({ block: "nearest" });
      }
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

function askDecimalMark(example: string, answer: (decimal: "." | ",") => void): HTMLElement {
  return element(
    "section",
    { className: "card stage preview" },
    element("h2", {}, `What does the comma in ${example} mark?`),
    element(
      "div",
      { className: "row" },
      button("Decimals", () => answer(",")),
      button("Thousands", () => answer(".")),
    ),
  );
}
