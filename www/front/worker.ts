import { expose } from "comlink";
import { routeOf } from "./route";

expose(routeOf);
