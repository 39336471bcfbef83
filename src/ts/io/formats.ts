// Formats that are not tables, known by how they begin, so that a refusal can say what to do.
import { fail } from "../core/errors.js";

const AS_CSV = "Save the table as CSV";
const UNPACK = "Unpack it first";
const AS_PLY = "Save it as PLY or PCD, for example with CloudCompare";
const AS_NPY = "Save the numbers as .npy or CSV";
const AS_GEOJSON = "Convert it to GeoJSON or CSV, for example with ogr2ogr";
const BY_FRAME = "Convert it to one row per frame";

type Known = [signature: RegExp | string, format: string, remedy: string];

/**
 * Matched against the bytes, read as Latin-1. `.{n}` skips n bytes to a signature at a fixed offset.
 * A zip archive begins with "PK", and has the name of its first file 28 bytes after that.
 */
const BINARY: Known[] = [
  [/^PK.{28}mimetypeapplication\/vnd\.oasis/s, "an OpenDocument file", "Save it as .xlsx or CSV"],
  [/^PK.{28}[ -~]+\.npy/s, "a NumPy .npz archive", "Use readNpz"],
  [/^PK.{28}[ -~]+\.pkl/s, "a PyTorch file", AS_NPY],
  [
    "PK\x03\x04",
    "a zip archive",
    "Use readWorkbook if it is an Excel workbook, and otherwise unpack it",
  ],
  ["\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook", "Save it as a plain .xlsx or as CSV"],
  ["\x1F\x8B", "gzip-compressed twice", UNPACK],
  [/^BZh\d1AY/, "bzip2-compressed", UNPACK],
  ["\xFD7zXZ", "xz-compressed", UNPACK],
  ["\x28\xB5\x2F\xFD", "Zstandard-compressed", UNPACK],
  ["7z\xBC\xAF", "a 7-Zip archive", UNPACK],
  ["Rar!", "a RAR archive", UNPACK],
  [/^.{257}ustar/s, "a tar archive", UNPACK],
  ["\x89PNG", "a PNG image", "Use readDepthPng"],
  ["\x93NUMPY", "a NumPy array", "Use readNpy"],
  [/^MATLAB \d\.\d MAT-file/, "a MATLAB .mat file", "Save the matrix with writematrix"],
  [/^(RD[AXB]\d\n|X\n\0\0)/, "an R data file", "Save the table with write.csv"],
  [/^PAR1[^ -~]/, "a Parquet file", "Use readParquet"],
  [/^(ARROW1|FEA1)\0/, "an Arrow or Feather file", AS_CSV],
  ["\x89HDF", "an HDF5 or NetCDF file", AS_NPY],
  [/^CDF.\0/, "a NetCDF file", AS_NPY],
  // The byte 0x80, and the number of the protocol.
  [/^\x80[^\t\n\r -\xFF]/, "a Python pickle", AS_NPY],
  // The header's length in eight bytes, and the start of its JSON.
  [/^.{4}\0{4}\{"/s, "a safetensors file", AS_NPY],
  ["SQLite format 3", "an SQLite database", AS_CSV],
  [/^\$FL[23]/, "an SPSS file", AS_CSV],
  ["<stata_dta>", "a Stata file", AS_CSV],
  [/^LASF.{0,20}\0/s, "a LAS point cloud", AS_PLY],
  ["ASTM-E57", "an E57 point cloud", AS_PLY],
  [/^glTF.\0/, "a glTF model", AS_PLY],
  ["\0\0\x27\x0A", "a shapefile", AS_GEOJSON],
  [/^(.{344}n[+i]1|.{4}n[+i]2)\0/s, "a NIfTI image", AS_NPY],
  [/^.{128}DICM/s, "a DICOM image", AS_NPY],
  ["SIMPLE  =", "a FITS file", AS_NPY],
  // The version "0", two fields of 80 letters, and a date and time such as "01.03.2417.45.00".
  [/^0 {7}.{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d/, "an EDF recording", AS_NPY],
  ["#ROSBAG", "a ROS bag", "Export the poses as a TUM trajectory or as CSV"],
  ["%PDF", "a PDF document", "Copy the table into a text file"],
  [/^(II\*\0|MM\0\*)/, "a TIFF image", "Save a depth image as a 16-bit PNG"],
  ["\xFF\xD8\xFF", "a JPEG image", "Only depth images are read, as 16-bit PNG"],
  [/^GIF8[79]a/, "a GIF image", "Only depth images are read, as 16-bit PNG"],
  [/^(\xFF\xFE\0\0|\0\0\xFE\xFF)/, "UTF-32 text", "Save it as UTF-8"],
];

/** Matched against the decoded text. */
const TEXT: Known[] = [
  [/^:(FULLY-SPECIFIED|DEGREES)$/m, "an Acclaim motion file (.amc)", BY_FRAME],
  [/^HIERARCHY\s+ROOT/, "a BVH motion file", BY_FRAME],
  [/^\s*(<\?xml[^>]*>\s*)?<kml/, "a KML file", AS_GEOJSON],
  [/^\s*(<\?xml[^>]*>\s*)?<gpx/, "a GPX file", AS_GEOJSON],
  [/^\s*<(!doctype html|html|table)[\s>]/i, "an HTML page", "Copy the table into a text file"],
  [/^\s*<\?xml/, "an XML file", AS_CSV],
  ["{\\rtf", "an RTF document", "Save it as plain text"],
  // Comments and names, then three vertices such as "v 0.5 -1.0 2.0".
  [/^(#.*\n|\n|mtllib .*\n|[og] .*\n)*(v( +-?\d*\.\d+){3}.*\n){3}/, "an OBJ mesh", AS_PLY],
  [/^[CN]?OFF\s+\d+ \d+ \d+/, "an OFF mesh", AS_PLY],
  [/^solid.*\n\s*facet normal/, "an STL mesh", AS_PLY],
  ["# vtk DataFile", "a VTK file", AS_PLY],
  // A HEADER line with a date such as "01-MAR-24", or a line such as "ATOM      1  N".
  [/^(HEADER {4}.{40}\d\d-[A-Z]{3}-|ATOM {2}[ \d]{5} )/, "a PDB structure", AS_NPY],
  [/^@relation\s/im, "an ARFF file", AS_CSV],
];

/** The first bytes, one letter each. */
export function signatureOf(bytes: Uint8Array, length = 400): string {
  return String.fromCharCode(...bytes.subarray(0, length));
}

function refuse(known: Known[], start: string, wanted: string): void {
  const [, format, remedy] =
    known.find(([signature]) =>
      typeof signature === "string" ? start.startsWith(signature) : signature.test(start),
    ) ?? [];
  if (format) fail("unsupported-format", `The file is not ${wanted}. It is ${format}. ${remedy}`);
}

/** Fails if the bytes are of a known format. `wanted` is what the caller reads. */
export function refuseKnownBytes(bytes: Uint8Array, wanted: string): void {
  refuse(BINARY, signatureOf(bytes), wanted);
}

export function refuseKnownText(start: string): void {
  refuse(TEXT, start, "a table");
}
