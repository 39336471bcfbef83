// Angles and times as they are written in the field. Each reader gives undefined for other text.

const PART = String.raw`(\d+(?:[.,]\d+)?)`;
const DEGREES = new RegExp(
  `^([NSEW])? ?([-+−–])?${PART}` +
    `(?:(?: ?(?:[°º˚:]|deg|d) ?| )(?:${PART}` +
    String.raw`(?:(?: ?['′’´:m] ?| )(?:${PART} ?(?:["″”]|['′’]{2}|(?<=m ?[\d.,]+)s)?)?)?)?)?` +
    " ?([NSEW])?$",
  "i",
);
const BEARING = new RegExp(`^([NS]) ?${PART} ?[°º]? ?([EW])$`, "i");
const LETTERED_DIP = new RegExp(`^${PART} ?[°º]? ?([NSEW]{1,3})$`, "i");
const PAIR = /^(\d{1,3}(?:[.,]\d+)?)°? ?(?:\/|->|→) ?([-−]?\d{1,3}(?:[.,]\d+)?)°?$/;
const PLANE = /^([NS] ?[\d.]+°? ?[EW]|[\d.]+°?)(?: ?[/,;] ?| )([\d.]+°? ?[NSEW]{0,3})$/i;
const CLOCK = /^(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?$/i;
const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");

/** The patterns backtrack, so long text never reaches them. */
const match = (pattern: RegExp, text: string): (string | undefined)[] =>
  (text.length <= 48 && pattern.exec(text)) || [];
const decimal = (part = "0"): number => Number(part.replace(",", ".").replace("−", "-"));

export interface Degrees {
  /** Negative to the south and west. */
  value: number;
  axis: "NS" | "EW" | undefined;
  /** Whether it has minutes or a fraction, which a dip such as 45S does not. */
  isFine: boolean;
  /** Whether signs such as ° show that it is an angle, and not a time or a list. */
  isMarked: boolean;
}

/** 46°30′15″N, N 46 30.25, -7:58:52 or 7.5W. */
export function readDegrees(text: string): Degrees | undefined {
  const [, before, sign, whole, minutes, seconds, after] = match(DEGREES, text);
  const letter = (before ?? after)?.toUpperCase();
  if (whole === undefined || (before && after) || (sign && letter) || !(letter ?? minutes))
    return undefined;
  const parts = [whole, minutes, seconds].filter((part) => part !== undefined);
  if (parts.slice(0, -1).some((part) => /\D/.test(part))) return undefined;
  if (decimal(minutes) >= 60 || decimal(seconds) > 60) return undefined;
  const size = decimal(whole) + decimal(minutes) / 60 + decimal(seconds) / 3600;
  const axis = letter ? ("NS".includes(letter) ? "NS" : "EW") : undefined;
  if (size > (axis === "NS" ? 90 : 360)) return undefined;
  const isNegative = letter ? "SW".includes(letter) : sign !== undefined && sign !== "+";
  return {
    value: isNegative ? -size : size,
    axis,
    isFine: minutes !== undefined || /\D/.test(whole),
    isMarked: letter !== undefined || /[°º˚'′’]|d.*m/i.test(text),
  };
}

/** N30E, as degrees clockwise from north. */
export function readBearing(text: string): number | undefined {
  const [, from = "", part, toward = ""] = match(BEARING, text);
  if (part === undefined || decimal(part) > 90) return undefined;
  const turn = /NE|SW/i.test(from + toward) ? decimal(part) : -decimal(part);
  return ((/N/i.test(from) ? 360 : 180) + turn) % 360;
}

/** SSE, as degrees clockwise from north. */
export function readCompassPoint(text: string): number | undefined {
  const point = COMPASS.indexOf(text.toUpperCase());
  return point < 0 ? undefined : 22.5 * point;
}

export interface Dip {
  dip: number;
  /** Roughly where the plane dips to. */
  toward: number | undefined;
}

/** 45SE. */
export function readLetteredDip(text: string): Dip | undefined {
  const [, part, letters = ""] = match(LETTERED_DIP, text);
  const toward = readCompassPoint(letters);
  return toward === undefined || decimal(part) > 90 ? undefined : { dip: decimal(part), toward };
}

/** The end of a strike that has the dip on its right. Undefined if `toward` lies along the strike. */
export function rightHandStrike(strike: number, { dip, toward }: Dip): number | undefined {
  if (toward === undefined) return strike;
  const side = Math.sin(((toward - strike) * Math.PI) / 180);
  if (Math.abs(side) < 1e-9) return dip % 90 === 0 ? strike : undefined;
  return side > 0 ? strike : (strike + 180) % 360;
}

/** The strike and the dip of N30E 45SE or 030/45SE, as they would stand in two cells. */
export function readPlane(text: string): [number | string, number | string] | undefined {
  const [, strike, dip] = match(PLANE, text);
  if (strike === undefined || dip === undefined) return undefined;
  const plain = (part: string): number | string =>
    /^\d+(\.\d+)?°?$/.test(part) ? Number.parseFloat(part) : part;
  const [first, second] = [plain(strike), plain(dip)];
  const isSound =
    (typeof first === "number" ? first <= 360 : readBearing(first) !== undefined) &&
    (typeof second === "number" ? second <= 90 : readLetteredDip(second) !== undefined);
  return isSound && /[NSEW]/i.test(text) ? [first, second] : undefined;
}

/** 120/35, in the order written. */
export function readPair(text: string): [number, number] | undefined {
  const [, first, second] = match(PAIR, text);
  if (first === undefined) return undefined;
  const pair: [number, number] = [decimal(first), decimal(second)];
  const sizes = pair.map(Math.abs);
  return Math.max(...sizes) <= 360 && Math.min(...sizes) <= 90 ? pair : undefined;
}

/** 17:45, 17:45:30 or 5:45 pm, as hours after midnight. */
export function readClockTime(text: string): number | undefined {
  const [, hour, minutes, seconds, half] = match(CLOCK, text);
  if (hour === undefined || !(minutes ?? half) || (half && decimal(hour) > 12)) return undefined;
  const whole = half ? (decimal(hour) % 12) + (/p/i.test(half) ? 12 : 0) : decimal(hour);
  const hours = whole + decimal(minutes) / 60 + decimal(seconds) / 3600;
  return hours <= 24 ? hours : undefined;
}

export function isNotation(text: string): boolean {
  if (!/^[NSEW]? ?[-+−–]?\d/i.test(text)) return false;
  const degrees = readDegrees(text);
  // N1 and S0 are as likely to be names, and "10 20" to be two cells.
  if (degrees && (degrees.isMarked || text.includes(":")))
    return degrees.isFine || !/^[NSEW]\d+$/i.test(text);
  return [readBearing, readLetteredDip, readPair, readClockTime, readPlane].some(
    (read) => read(text) !== undefined,
  );
}
