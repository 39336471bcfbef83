// Walks one XML part of a workbook in pieces, so that it is never held whole as text.
import { Parser } from "saxen";
import { toText } from "../decode.js";

/** An attribute's value by its name. ":id" finds that name under any prefix. */
export type Attribute = (name: string) => string | undefined;

export interface Visitor {
  open(name: string, attribute: Attribute): void;
  /** `text` is what stood directly before the closing tag. */
  close?(name: string, text: string): void;
  /** Ends the walk early. */
  isDone?(): boolean;
}

const unprefixed = (name: string): string => name.slice(name.indexOf(":") + 1);

export const isTrue = (value: string | undefined): boolean => value === "1" || value === "true";

export function walk(xml: Uint8Array | undefined, visitor: Visitor): void {
  if (!xml) return;
  const parser = new Parser();
  let text = "";
  parser.on("openTag", (name, attributes, decode) => {
    text = "";
    visitor.open(unprefixed(name), (wanted) => {
      const all = attributes();
      const key = wanted === ":id" ? Object.keys(all).find((key) => key.endsWith(wanted)) : wanted;
      const value = all[key ?? ""];
      return value && decode(value);
    });
  });
  parser.on("text", (part, decode) => {
    text += decode(part);
  });
  parser.on("cdata", (part) => {
    text += part;
  });
  parser.on("closeTag", (name) => visitor.close?.(unprefixed(name), text));
  parser.on("error", (error) => {
    throw error;
  });
  for (const part of toText(xml, []).parts()) {
    parser.write(part);
    if (visitor.isDone?.()) return;
  }
  parser.end();
}
