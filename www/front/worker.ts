import { expose } from "comlink";
import { pagesFor } from "./route";

expose(pagesFor);
