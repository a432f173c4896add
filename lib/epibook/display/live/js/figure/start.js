// Start every live figure of a static page.

import { startAll } from "../page.js";
import { render } from "./figure.js";

export function startFigures() {
  startAll("data-epibook-live", render);
}
