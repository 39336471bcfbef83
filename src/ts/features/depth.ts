import { fields, whole } from "../core/checks.js";
import { checkSize, describe, fail } from "../core/errors.js";
import { isList } from "../core/layout.js";
import { check, readOptions } from "../core/options.js";
import { call } from "../core/runtime.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { limits } from "../generated/limits.js";

/** Depths along the optical axis, in any unit. Zero or NaN is a missing reading. */
export interface DepthImage {
  /** `width * height` depths, by rows. */
  readonly data: ArrayLike<number>;
  /** The number of pixels in a row. */
  readonly width: number;
  /** The number of rows. */
  readonly height: number;
}

/** The result of {@link depthNormals}. */
export interface SurfaceNormals {
  /** Points of `sphere(2)` that face the camera. x is right, y down and z forward. */
  normals: { data: Float64Array; shape: [number, 3] };
  /** The pixel of each, as `row * width + column`. */
  pixels: Int32Array;
}

const normalOptions = fields(checks.normalOptions);

/** Estimates a surface normal wherever there is a reading with neighbours on the same surface. */
export function depthNormals(
  image: DepthImage,
  camera: Rust.Camera,
  options?: Rust.NormalOptions,
): SurfaceNormals {
  const given = Object(image) as Partial<DepthImage>;
  const width = check("image.width", whole, given.width, "invalid-input");
  const height = check("image.height", whole, given.height, "invalid-input");
  const depths = readDepths(given.data);
  const intrinsics = check("camera", checks.camera, camera);
  const settings = readOptions(normalOptions, options);
  const [data, pixels] = call((wasm) =>
    wasm.depthNormals(depths, width, height, intrinsics, settings),
  );
  return { normals: { data, shape: [pixels.length, 3] }, pixels };
}

/** Unlike other inputs, depths may be NaN. */
function readDepths(data: unknown): Float64Array {
  if (!isList(data)) fail("invalid-input", `image.data is ${describe(data)}; expected an array`);
  checkSize("the number of pixels", data.length, limits.rows);
  return new Float64Array(data.length).map((_, pixel) => {
    const depth = data[pixel];
    if (typeof depth === "number") return depth;
    return fail("invalid-input", `image.data[${pixel}] is ${describe(depth)}; expected a number`);
  });
}
