// One column that is a bearing, an angle or a time of day, and the speed that marks its calms.
import {
  familiesOf,
  isWhole,
  mayBeAngle,
  mayBeRadians,
  measurements,
  named,
  spansAzimuths,
  varying,
  word,
} from "../../shell/intake/columns";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";
import { DIP, UNCERTAINTY } from "../directions/angle-pairs";

const BEARING = word(
  "dir|direction|winddir|wdir|wd|drct|bearing|heading|course|azimuth|aspect|(wind)?richtung",
);
const ANGLE = word("angle|theta|θ|phase|degrees?|radians?");
/** Weather services' D, DD and DDVEC, and words that only contain a direction's. */
const BEARING_HINT = /^(d|dd.*|az|azi|cog|hdg|track|yaw|strike|trend)$|dir(?!ect\b)|^wd|wd$/;
/** Things that go one way, and so are no lines. */
const HAS_A_SENSE = /dir|wind|^wd|drct|bearing|heading|course|aspect|richtung|^d+$|cog|hdg|yaw/;
const FROM_NORTH = /^(°|deg(rees?)?)[ _]?(t|true|m|mag\w*)$/;
const SPEED = /speed|spd|veloc|^ws(?![a-z])|sknt|geschw|^ff?$/;
const EXTREME = /gust|gst|max|min(?![a-z])|peak|^hi/;
const SECTORS =
  "Each direction occurs once, at even steps round the circle, as in a table of frequencies. Here each row counts once, whatever its frequency.";
/** So many columns without a telling name are offered as angles. */
const MOST_UNNAMED = 3;

export function singleAngles(all: Column[]): Reading[] {
  const columns = measurements(all).filter(({ name }) => !UNCERTAINTY.test(name));
  const isAlone = varying(all).length === 1;
  // A dip beside a direction is a plane whose angles are out of range, not a bearing.
  const hasDip = named(columns, DIP).length > 0;

  function namesOf(column: Column): Evidence {
    const { name, unit } = column;
    if (!mayBeAngle(column)) return BEARING.test(name) ? "some" : "none";
    if (BEARING.test(name) || FROM_NORTH.test(unit) || (ANGLE.test(name) && isAlone))
      return hasDip ? "some" : "clear";
    const isHinted =
      BEARING_HINT.test(name) || ANGLE.test(name) || unit || (name === "" && isAlone);
    return isHinted ? "some" : "none";
  }
  const hinted = columns.filter(
    (column) => namesOf(column) !== "none" || column.wording === "compass",
  );
  const coordinates = new Set(familiesOf(columns).flatMap(({ members }) => [...members.values()]));
  const unnamed = varying(columns)
    .filter((column) => !coordinates.has(column))
    .filter((column) => !hinted.includes(column) && (isAlone || spansAzimuths(column)));
  const angles = [...hinted, ...unnamed.slice(0, MOST_UNNAMED)].flatMap((column) =>
    inEachUnit(column, namesOf(column), all),
  );

  const clocks = all.filter(({ wording }) => wording === "clock");
  const isOnlyTime = varying(all).length === 0 && clocks.length === 1 && hinted.length === 0;
  const hours = [
    ...clocks,
    ...named(all, word("hours?|hr")),
    ...(isAlone && hinted.length <= 1 ? varying(all) : []),
  ];
  const times = hours.map(
    (column): Reading => ({
      form: "hours",
      columns: [column],
      names: isOnlyTime ? "some" : "none",
      values: isOnlyTime && !isLoggersClock(column) ? "clear" : "some",
    }),
  );
  return [...angles, ...times];
}

/** Times at even steps say when a logger woke, and not when something happened. */
function isLoggersClock({ sample }: Column): boolean {
  const steps = sample
    .slice(1)
    .map((hours, row) => ((hours - Number(sample[row]) + 24) % 24).toFixed(3));
  return steps.length > 5 && new Set(steps).size <= 2;
}

/** The readings of one column, in each unit that its values allow. */
function inEachUnit(column: Column, names: Evidence, all: Column[]): Reading[] {
  const { unit, name, kind, wording, low, high } = column;
  const reading = (form: string, values: Evidence, doubt?: string): Reading => ({
    form,
    columns: [column],
    names,
    values,
    doubt,
  });
  if (areSectors(column)) return [reading("degrees", "some", SECTORS)];
  if (wording === "compass") return [reading("degrees", "clear")];
  // Many things lie between 0 and 90, so there only a plain name or unit makes an angle.
  const isAngular =
    (names === "clear" && (high > 36 || low < 0 || isWhole(column) || mayBeRadians([column]))) ||
    (unit !== "" && mayBeAngle(column)) ||
    spansAzimuths(column) ||
    (high > Math.PI && mayBeRadians([column]));
  const evidence = kind === "measure" && isAngular ? "some" : "none";
  if (/^rad/.test(unit) || /radian/.test(name))
    return [reading("radians", high - low < 4 * Math.PI ? evidence : "none")];
  if (/^(10s|tens)/.test(unit)) return [reading("tens", "some")];
  if (mayBeRadians([column]) && !isWhole(column)) {
    const doubt = "The angles are small enough to be radians, and the file gives no unit.";
    return [reading("radians", evidence, doubt), reading("degrees", "none", doubt)];
  }
  if (isWhole(column) && high <= 36 && low >= 0 && !unit && names !== "none") {
    const doubt = "No angle is above 36, so they may be tens of degrees, or codes.";
    return [reading("tens", evidence, doubt), reading("degrees", evidence, doubt)];
  }
  const isHalfTurn = (low >= 0 && high <= 180) || (low >= -90 && high <= 90);
  // Over a narrower range, the two readings have the same mean.
  if (isHalfTurn && high - low > 120 && !HAS_A_SENSE.test(name)) {
    const doubt =
      "The angles keep to half a turn, as those of lines do, where 0° and 180° are one.";
    return [reading("axialDegrees", evidence, doubt), reading("degrees", evidence, doubt)];
  }
  const speed = speedOf(column, all);
  const isConfirmedByCalms = speed && spansAzimuths(column) && sharesZeros(column, speed);
  return [reading("degrees", isConfirmedByCalms ? "clear" : evidence)];
}

/**
 * Whether the angles are evenly spaced round the circle, to half a degree, and each occurs once.
 */
function areSectors({ sample }: Column): boolean {
  const angles = sample.filter(Number.isFinite).sort((a, b) => a - b);
  const step = 360 / angles.length;
  return (
    angles.length >= 8 &&
    angles.every((angle, at) => Math.abs(angle - Number(angles[0]) - at * step) <= 0.5)
  );
}

/** Loggers write a calm as 0 in both columns. */
function sharesZeros(direction: Column, speed: Column): boolean {
  const calms = direction.sample.filter(
    (angle, row) => speed.sample[row] === 0 && !Number.isNaN(angle),
  );
  const zeros = direction.sample.filter((angle) => angle === 0);
  return (
    calms.length > 1 && calms.every((angle) => angle === 0) && 2 * calms.length >= zeros.length
  );
}

/**
 * The column of speeds that goes with a direction. The best has both a speed's name and the same
 * zeros. The next best has a name most like the direction's, as "wind speed" is for "wind dir".
 */
export function speedOf(direction: Column, columns: Column[]): Column | undefined {
  // What a name is about: it is what remains without the words for direction and speed.
  const subjectOf = ({ name }: Column): string =>
    name.replace(
      /direction|dir|drct|richtung|speed|velocity|spd|sknt|geschw\w*|^w[sd]|^(d+|f+)$|bearing|heading|course|\W|_/g,
      "",
    );
  const subject = subjectOf(direction);
  function scoreOf(column: Column): number {
    const isSpeed = SPEED.test(column.name);
    const isShared = sharesZeros(direction, column);
    const other = subjectOf(column);
    if (isSpeed && isShared) return 5;
    if (isSpeed && other === subject) return 4;
    const isMean = isSpeed && !EXTREME.test(column.name) && !UNCERTAINTY.test(column.name);
    if (isMean && (other.includes(subject) || subject.includes(other))) return 3;
    if (isShared) return 2;
    const areBothOfWind = [column, direction].every(({ name }) => /^w[sd]|wind/.test(name));
    return isMean && areBothOfWind ? 1 : 0;
  }
  const candidates = measurements(columns)
    .filter((column) => column !== direction && column.low >= 0 && column.high > 0)
    .map((column) => ({ column, score: scoreOf(column) }))
    .filter(({ score }) => score > 0);
  return candidates.sort((a, b) => b.score - a.score)[0]?.column;
}
