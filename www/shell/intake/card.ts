// Takes a file that is chosen, dropped or pasted anywhere on the page, and says how it was read.
import type { UserData } from "../data";
import { button, element, errorLine, messageOf } from "../dom";
import type { Desk, Preview, ReadOptions } from "../protocol";
import { FILE_FORMAT } from "../stored";
import { accountOf, storedAccountOf } from "./account";
import { checkFileSize, onFile } from "./arrivals";
import { type Forms, faultOfData } from "./forms";
import { noteOf, notesOf } from "./notes";
import { makePreview } from "./preview";
import type { Choice } from "./selection";

interface Receiver {
  engine: Desk;
  useData(data: UserData): void;
  openExperiment(text: string): void;
  /** Called when a file is given up, or cannot be read. */
  carryOn(): void;
}

interface Intake {
  /** Belongs in the sidebar. */
  card: HTMLElement;
  /** Where tables are previewed. While it holds one, the style sheet hides all that follows it. */
  desk: HTMLElement;
  /** Belongs above the result. */
  account: HTMLElement;
  /** Says how the data that is being fitted was read, or with none, says nothing. */
  showAccount(data: UserData | undefined): void;
  /** Fits a file without asking, if it leaves no doubt. */
  fitAtOnce(file: File): Promise<void>;
}

export function makeIntake(forms: Forms, receiver: Receiver): Intake {
  const input = element("input", { type: "file", id: "file" });
  const error = errorLine();
  const desk = element("div", { className: "desk" });
  const account = element("section", {
    className: "card account",
    id: "account",
    ariaLabel: "How your file was read",
    hidden: true,
  });
  /** The account of the sheet that was accepted last. */
  let accepted: HTMLElement[] = [];
  let latest: File | undefined;

  function discard(): void {
    desk.replaceChildren();
    receiver.carryOn();
  }

  function reread(file: File, options: ReadOptions): (more: ReadOptions) => void {
    return (more) => {
      // Options for one sheet or table do not hold for another.
      let kept = options;
      if (more.sheet) kept = {};
      else if (more.table) kept = { sheet: options.sheet };
      const skipLines = [...(kept.skipLines ?? []), ...(more.skipLines ?? [])];
      void take(file, { ...kept, ...more, skipLines });
    };
  }

  function previewOf(
    sheet: Preview,
    again: (more: ReadOptions) => void,
    given?: Choice,
  ): ReturnType<typeof makePreview> {
    return makePreview(
      sheet,
      {
        forms,
        desk: receiver.engine,
        discard,
        reread: again,
        accept(selection, choice, assumes) {
          const change = button("Change", () => {
            desk.replaceChildren(previewOf(sheet, again, choice).root);
            desk.querySelector("select")?.focus();
          });
          const sentence = element("p", {}, accountOf(selection, choice, sheet.columns, forms));
          accepted = [
            element("div", { className: "sentence" }, sentence, change),
            element("p", { className: "note" }, assumes),
            ...notesOf(sheet.notes, again),
          ];
          desk.replaceChildren();
          error.textContent = "";
          receiver.useData(selection.data);
        },
      },
      given,
    );
  }

  /** If `isEager`, a file that leaves no doubt is fitted without a preview. */
  async function take(file: File, options: ReadOptions = {}, isEager = false): Promise<void> {
    latest = file;
    error.textContent = "";
    try {
      checkFileSize(file);
      if ((await file.slice(0, 200).text()).includes(`"${FILE_FORMAT}"`)) {
        receiver.openExperiment(await file.text());
        desk.replaceChildren();
        return;
      }
      desk.replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
      const content = await receiver.engine.read(file, options);
      if (file !== latest) return;
      if ("form" in content) {
        const fault = faultOfData(content, forms);
        if (fault) throw new Error(fault);
        desk.replaceChildren();
        return receiver.useData(content);
      }
      if ("profiles" in content) {
        const preview = previewOf(content, reread(file, options));
        const isFitted = isEager && (await preview.fitIfSettled());
        if (isFitted || file !== latest) return;
        desk.replaceChildren(preview.root);
      } else {
        const heading = element("h2", {}, `${file.name}: a question`);
        const question = noteOf(content, reread(file, options));
        const actions = element("div", { className: "row" }, button("Discard", discard));
        desk.replaceChildren(
          element("section", { className: "card stage preview" }, heading, question, actions),
        );
      }
      desk.scrollIntoView({ block: "nearest" });
    } catch (fault) {
      if (file !== latest) return;
      discard();
      error.textContent = `${file.name}: ${messageOf(fault)}`;
      error.scrollIntoView({ block: "nearest" });
    }
  }

  onFile(input, take);
  const label = element("label", { htmlFor: input.id }, "Your own file");
  const hint = element("p", { className: "note" }, "Or drop or paste it anywhere.");
  return {
    card: element("div", { className: "field", id: "intake" }, label, input, hint, error),
    desk,
    account,
    showAccount(data) {
      const stored = data && !data.source ? storedAccountOf(data, forms) : "";
      const parts = data?.source ? accepted : stored ? [element("p", {}, stored)] : [];
      account.replaceChildren(...parts);
      account.hidden = parts.length === 0;
    },
    fitAtOnce: (file) => take(file, {}, true),
  };
}
