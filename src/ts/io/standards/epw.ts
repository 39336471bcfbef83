// EnergyPlus weather files: eight lines about the place, then rows whose columns the standard names.
import { fail } from "../../core/errors.js";
import { linesOf, type Text } from "../decode.js";
import { delimitedGrid } from "../delimited/table.js";
import type { Grid, Note, TableOptions } from "../types.js";

const FIELDS: [name: string, unit?: string][] = [
  ["year"],
  ["month"],
  ["day"],
  ["hour"],
  ["minute"],
  ["source_flags"],
  ["dry_bulb_temperature", "°C"],
  ["dew_point_temperature", "°C"],
  ["relative_humidity", "%"],
  ["station_pressure", "Pa"],
  ["extraterrestrial_horizontal_radiation", "Wh/m²"],
  ["extraterrestrial_normal_radiation", "Wh/m²"],
  ["horizontal_infrared_radiation", "Wh/m²"],
  ["global_horizontal_radiation", "Wh/m²"],
  ["direct_normal_radiation", "Wh/m²"],
  ["diffuse_horizontal_radiation", "Wh/m²"],
  ["global_horizontal_illuminance", "lx"],
  ["direct_normal_illuminance", "lx"],
  ["diffuse_horizontal_illuminance", "lx"],
  ["zenith_luminance", "cd/m²"],
  ["wind_direction", "°"],
  ["wind_speed", "m/s"],
  ["total_sky_cover", "tenths"],
  ["opaque_sky_cover", "tenths"],
  ["visibility", "km"],
  ["ceiling_height", "m"],
  ["weather_observed"],
  ["weather_codes"],
  ["precipitable_water", "mm"],
  ["aerosol_optical_depth"],
  ["snow_depth", "cm"],
  ["days_since_snowfall"],
  ["albedo"],
  ["precipitation_depth", "mm"],
  ["precipitation_hours", "h"],
];
/** How the first two lines begin. */
const SIGNATURE = /^LOCATION,.*\nDESIGN CONDITIONS,/i;
const HEADER_LINES = 8;

export function isEpw(start: string): boolean {
  return SIGNATURE.test(start);
}

export function epwGrid(text: Text, options: TableOptions, notes: Note[]): Grid {
  const [periods = ""] = linesOf(text, HEADER_LINES, HEADER_LINES + 1).pieces();
  if (!/^DATA PERIODS,/i.test(periods))
    fail(
      "invalid-input",
      `Line ${HEADER_LINES} of an EPW file must begin with DATA PERIODS. Download it again`,
    );
  const settings = { ...options, delimiter: ",", decimal: ".", header: false } as const;
  const grid = delimitedGrid(linesOf(text, HEADER_LINES + 1), settings, notes);
  // Older files lack the last columns.
  const fields = FIELDS.slice(0, grid.rows[0]?.length);
  return {
    ...grid,
    names: fields.map(([name]) => name),
    units: fields.map(([, unit = ""]) => unit),
    reading: { ...grid.reading, standard: "EPW" },
  };
}
