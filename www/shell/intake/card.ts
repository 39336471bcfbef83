// Takes a file that is chosen, dropped or pasted anywhere on the page.
import { limits } from "manifold-stats";
import type { OwnData } from "../data";
import { button, element, errorLine, messageOf } from "../dom";
import type { Engine, ReadOptions } from "../protocol";
import { FILE_FORMAT } from "../stored";
import { onFile } from "./arrivals";
import { type Forms, faultOfData, type Suggester } from "./forms";
import { makePreview, noteOf } from "./preview";

interface Receiver {
  engine: Pick<Engine<unknown, unknown>, "read" | "select">;
  useData(data: OwnData): void;
  openExperiment(text: string): void;
}

interface Intake {
  /** Belongs in the sidebar. */
  card: HTMLElement;
  /** Where tables are previewed, above the pictures. */
  desk: HTMLElement;
  /** Fits a file without asking, if it leaves no doubt, and says whether it did. */
  fitAtOnce(file: File): Promise<boolean>;
}

export function makeIntake(
  { forms, suggest }: { forms: Forms; suggest: Suggester },
  receiver: Receiver,
): Intake {
  const input = element("input", { type: "file", id: "file" });
  const hint = "Or drop or paste it anywhere.";
  const [note, error] = [element("p", { className: "note", id: "file-note" }, hint), errorLine()];
  const desk = element("div", { className: "desk" });
  let latest: File | undefined;
  let accepted = 0;
  const again = Object.assign(
    button("Choose other columns", () => latest && take(latest)),
    { hidden: true },
  );

  function accept(data: OwnData, notes: string[]): void {
    note.textContent = [`${data.name}:`, ...notes.filter(Boolean)].join(" ");
    again.hidden = !data.source;
    accepted++;
    receiver.useData(data);
  }

  async function take(file: File, options: ReadOptions = {}, isEager = false): Promise<void> {
    [latest, error.textContent] = [file, ""];
    try {
      if (file.size > limits.fileBytes)
        throw new Error(`It is larger than ${limits.fileBytes} bytes.`);
      if ((await file.slice(0, 200).text()).includes(`"${FILE_FORMAT}"`)) {
        receiver.openExperiment(await file.text());
        accepted++;
        return;
      }
      desk.replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
      const content = await receiver.engine.read(file, options);
      if (file !== latest) return;
      const reread = (more: ReadOptions): void => void take(file, { ...options, ...more });
      if ("form" in content) {
        desk.replaceChildren();
        const fault = faultOfData(content, forms);
        if (fault) throw new Error(fault);
        return accept(content, ["a depth image."]);
      }
      if ("preview" in content) {
        const select = (form: string, columns: number[]) =>
          receiver.engine.select(content.id, form, columns);
        const preview = makePreview(content, { forms, suggest, select, accept, reread });
        desk.replaceChildren(preview.root);
        if (isEager && (await preview.fitIfSure())) return;
      } else {
        const heading = element("h2", {}, `${file.name}: a question`);
        desk.replaceChildren(
          element("section", { className: "card stage preview" }, heading, noteOf(content, reread)),
        );
      }
      desk.scrollIntoView({ block: "nearest" });
    } catch (fault) {
      if (file !== latest) return;
      desk.replaceChildren();
      error.textContent = `${file.name}: ${messageOf(fault)}`;
      error.scrollIntoView({ block: "nearest" });
    }
  }

  onFile(input, take);
  const label = element("label", { htmlFor: input.id }, "Your own file");
  return {
    card: element("div", { className: "field", id: "intake" }, label, input, note, again, error),
    desk,
    async fitAtOnce(file) {
      await take(file, {}, true);
      return accepted > 0;
    },
  };
}
