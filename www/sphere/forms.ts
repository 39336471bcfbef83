// This page reads every kind of data that lies on a circle or a sphere, and depth images.
import * as angles from "../kinds/angles/forms";
import * as directions from "../kinds/directions/forms";
import * as places from "../kinds/places/forms";
import type { Forms } from "../shell/intake/forms";
import type { Suggester } from "../shell/intake/readings";

export const forms: Forms = {
  ...directions.forms,
  ...places.forms,
  ...angles.forms,
  depth: { label: "a depth image", internal: true },
};

export const suggest: Suggester = (columns) =>
  [directions, places, angles].flatMap((kind) => kind.suggest(columns));
