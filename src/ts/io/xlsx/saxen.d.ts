// The part of saxen that is used. The package has no declarations of its own.
declare module "saxen" {
  type Decode = (text: string) => string;

  export class Parser {
    on(
      event: "openTag",
      take: (name: string, attributes: () => Record<string, string>, decode: Decode) => void,
    ): void;
    on(event: "closeTag" | "cdata", take: (text: string) => void): void;
    on(event: "text", take: (text: string, decode: Decode) => void): void;
    on(event: "error", take: (error: Error) => void): void;
    write(part: string): void;
    end(): void;
  }
}
