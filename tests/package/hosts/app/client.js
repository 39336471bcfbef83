"use client";
import * as stats from "manifold-stats";
import * as io from "manifold-stats/io";
import { useEffect, useState } from "react";
import { fit } from "../fit.js";

export function Client() {
  const [found, setFound] = useState("");
  useEffect(() => void fit(stats, io).catch(String).then(setFound), []);
  return <output>{found}</output>;
}
