// Angles and times as they are written in the field. Each reader gives undefined for other text.

/** Captures a number with either decimal mark: 46, 30.25 or 30,25. */
const NUMBER = String.raw`(\d+(?:[.,]\d+)?)`;
/** What follows the degrees: the ° of 46°30′, the colon of 46:30, the d of 46d30m, or a space. */
const AFTER_DEGREES = "(?: ?(?:[°º˚:]|deg|d) ?| )";
/** What follows the minutes: the ′ of 30′15″, the colon of 30:15, the m of 30m15s, or a space. */
const AFTER_MINUTES = "(?: ?['′’´:m] ?| )";
/** What follows the seconds: ″, two apostrophes, or an s if the minutes had an m. */
const AFTER_SECONDS = String.raw`(?:["″”]|['′’]{2}|(?<=m ?[\d.,]+)s)`;
/** 46°30′15″N. Captures a leading letter, a sign, degrees, minutes, seconds and a closing letter. */
const DEGREES = new RegExp(
  `^([NSEW])? ?([-+−–])?${NUMBER}` +
    `(?:${AFTER_DEGREES}(?:${NUMBER}` +
    `(?:${AFTER_MINUTES}(?:${NUMBER} ?${AFTER_SECONDS}?)?)?)?)?` +
    " ?([NSEW])?$",
  "i",
);
/** N30E or S 45° W. */
const BEARING = new RegExp(`^([NS]) ?${NUMBER} ?[°º]? ?([EW])$`, "i");
/** 45SE or 45° NNW. */
const LETTERED_DIP = new RegExp(`^${NUMBER} ?[°º]? ?([NSEW]{1,3})$`, "i");
/** 120/35 or 35° -> 120°. */
const PAIR = /^(\d{1,3}(?:[.,]\d+)?)°? ?(?:\/|->|→) ?([-−]?\d{1,3}(?:[.,]\d+)?)°?$/;
/** N30E 45SE or 030/45SE. Captures the strike and the dip. */
const PLANE = /^([NS] ?[\d.]+°? ?[EW]|[\d.]+°?)(?: ?[/,;] ?| )([\d.]+°? ?[NSEW]{0,3})$/i;
/** 17:45:30, 17h45 or 5 p.m. Captures hours, minutes, seconds, and the "a" or "p". */
const CLOCK = /^(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?$/i;
/** Signs that only an angle has: the ° of 46°30, the ′ of 46 30′, or the letters of 46d30m. */
const ANGLE_MARKS = /[°º˚'′’]|d.*m/i;
/** 45, 45.5 or 45°. */
const PLAIN_ANGLE = /^\d+(\.\d+)?°?$/;
/** How each notation begins: 4, -4 or N 4. */
const NOTATION_START = /^[NSEW]? ?[-+−–]?\d/i;
/** N1 or S0. */
const LETTER_AND_DIGITS = /^[NSEW]\d+$/i;
const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");

/** In characters. The patterns backtrack, so longer text never reaches them. */
const LONGEST_ANGLE = 48;
/** Two directions are parallel if the sine of the angle between them is smaller than this. */
const PARALLEL_SINE = 1e-9;

/** The match and its groups, or an empty list. */
const match = (pattern: RegExp, text: string): (string | undefined)[] =>
  (text.length <= LONGEST_ANGLE && pattern.exec(text)) || [];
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
  // Only the last part may have a fraction.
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
    isMarked: letter !== undefined || ANGLE_MARKS.test(text),
  };
}

/** N30E, as degrees clockwise from north. */
export function readBearing(text: string): number | undefined {
  const [, from = "", part, toward = ""] = match(BEARING, text);
  if (part === undefined || decimal(part) > 90) return undefined;
  const isClockwise = /NE|SW/i.test(from + toward);
  const turn = isClockwise ? decimal(part) : -decimal(part);
  const origin = /N/i.test(from) ? 360 : 180;
  return (origin + turn) % 360;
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
  // A horizontal or vertical plane dips to neither side, so either end will do.
  if (Math.abs(side) < PARALLEL_SINE) return dip % 90 === 0 ? strike : undefined;
  return side > 0 ? strike : (strike + 180) % 360;
}

/** The strike and the dip of N30E 45SE or 030/45SE, as they would stand in two cells. */
export function readPlane(text: string): [number | string, number | string] | undefined {
  const [, strikeText, dipText] = match(PLANE, text);
  if (strikeText === undefined || dipText === undefined) return undefined;
  const toCell = (part: string): number | string =>
    PLAIN_ANGLE.test(part) ? Number.parseFloat(part) : part;
  const strike = toCell(strikeText);
  const dip = toCell(dipText);
  const isValid =
    (typeof strike === "number" ? strike <= 360 : readBearing(strike) !== undefined) &&
    (typeof dip === "number" ? dip <= 90 : readLetteredDip(dip) !== undefined);
  return isValid && /[NSEW]/i.test(text) ? [strike, dip] : undefined;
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
  const [, hour, minutes, seconds, amOrPm] = match(CLOCK, text);
  if (hour === undefined || !(minutes ?? amOrPm)) return undefined;
  if (amOrPm && decimal(hour) > 12) return undefined;
  const whole = amOrPm ? (decimal(hour) % 12) + (/p/i.test(amOrPm) ? 12 : 0) : decimal(hour);
  const hours = whole + decimal(minutes) / 60 + decimal(seconds) / 3600;
  return hours <= 24 ? hours : undefined;
}

/** Whether the text is an angle or a time in any of the notations above. */
export function isNotation(text: string): boolean {
  if (!NOTATION_START.test(text)) return false;
  const degrees = readDegrees(text);
  // N1 and S0 are as likely to be names, and "10 20" to be two cells.
  if (degrees && (degrees.isMarked || text.includes(":")))
    return degrees.isFine || !LETTER_AND_DIGITS.test(text);
  return [readBearing, readLetteredDip, readPair, readClockTime, readPlane].some(
    (read) => read(text) !== undefined,
  );
}
