// A 3 × 5 pixel alphabet. System fonts differ, and a link must give the same field everywhere.

const SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 ";
/** Five rows from the top, each a digit whose bits are its pixels. */
const SHAPES =
  `25755 65656 74447 65556 74647 74644 74557 55755 72227 11157 55655 44447 57755 75555 75557 75744
  75571 75655 74717 72222 55557 55552 55775 55255 55222 71247 25552 26227 71747 71317 55711 74616 74757 71122 75757 75717 00000`.split(
    /\s+/,
  );

/** Whether the word covers a pixel. Letters are four pixels apart. */
export function inkOf(word: string): (column: number, row: number) => boolean {
  const shapes = [...word].map((letter) => {
    const capital = letter.toUpperCase();
    const shape = capital.length === 1 ? SHAPES[SYMBOLS.indexOf(capital)] : undefined;
    if (!shape) throw new Error(`“${letter}” cannot be drawn. Use A to Z and digits.`);
    return shape;
  });
  return (column, row) => {
    const bits = Number(shapes[column >> 2]?.[row] ?? 0);
    // The leftmost pixel is the bit of value 4.
    return ((bits << (column % 4)) & 4) !== 0;
  };
}
