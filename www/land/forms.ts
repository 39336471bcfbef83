// This page reads plain tables, and the points that are painted on it.
import { forms as tables } from "../kinds/tables/forms";
import type { Forms } from "../shell/intake/forms";

export { suggest } from "../kinds/tables/forms";

export const forms: Forms = { ...tables, painted: { label: "a painted point", internal: true } };
