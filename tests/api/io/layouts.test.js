import {
  AmbiguousFileError,
  fromDip,
  fromStrikeDip,
  parseClockTime,
  parseDegrees,
  readTable,
  toNumbers,
  toStrikeDip,
} from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { codesOf } from "../../support/files.js";
import { expectClose, expectFailure, range } from "../../support/helpers.js";

/** Each case is a title, a file, its rows as JSON, and the codes of its notes. */
const reads = (cases) =>
  test.each(cases)("%s", (_, text, rows, codes = "") => {
    const table = readTable(text);
    expect([table.rows, codesOf(table).join()]).toEqual([JSON.parse(rows), codes]);
  });

describe("decimal marks", () => {
  reads([
    [
      "a slip in another column",
      "a\tb\n10.125\t45\n12.500\t47,5\n8.375\t50",
      '[[10.125,45],[12.5,"47,5"],[8.375,50]]',
      "text",
    ],
    ["thousands that the file bears out", "a;b\n1.234,5;2.000\n7,5;12", "[[1234.5,2000],[7.5,12]]"],
    ["counts beside decimal commas", "a;b\n1,5;950\n7,5;1.200", "[[1.5,950],[7.5,1200]]"],
    [
      "thousands on thin evidence",
      "a;b\n1,5;1.250\n7,5;1.200",
      "[[1.5,1250],[7.5,1200]]",
      "decimal",
    ],
    [
      "a mark for each column",
      "a;b\n1,5;2.5\n7,5;3.25\n1;4.5",
      "[[1.5,2.5],[7.5,3.25],[1,4.5]]",
      "decimal",
    ],
    ["quoted commas between commas", 'a,b\n"1,5","2,25"\n"3,5",4', "[[1.5,2.25],[3.5,4]]"],
    [
      "lists beside decimal points",
      'a,b\n1.125,"1,2"\n2.375,"3,4"',
      '[[1.125,"1,2"],[2.375,"3,4"]]',
      "text",
    ],
    ["commas between spaces", "1,5 2,5\n3,5 4,5", "[[1.5,2.5],[3.5,4.5]]"],
    ["one column of commas", "angle\n1,5\n22,25\n3", "[[1.5],[22.25],[3]]"],
    ["two columns, or one of commas", "72,30\n32,23", "[[72,30],[32,23]]", "delimiter"],
    [
      "digits past a double's",
      "t,x\n1403636579758555393,1",
      "[[1403636579758555400,1]]",
      "precision",
    ],
  ]);

  test("are weighed again when only late rows have any", () => {
    const table = readTable(
      ["a;b", ...range(3000).map((i) => `${i};1`), "5;2,5", "6,25;3"].join("\n"),
    );
    expect(table.rows.slice(-2)).toEqual([
      [5, 2.5],
      [6.25, 3],
    ]);
  });

  test("that nothing settles are asked about, and each answer works", () => {
    const text = "a;b\n1,234;1\n2,345;2\n";
    expect(() => readTable(text)).toThrow(AmbiguousFileError);
    try {
      readTable(text);
    } catch ({ code, note }) {
      expect([code, note.code]).toEqual(["invalid-input", "decimal"]);
      expect(note.choices.map(({ options }) => readTable(text, options).rows[0][0])).toEqual([
        1.234, 1234,
      ]);
    }
  });
});

describe("what surrounds the rows", () => {
  reads([
    [
      "settings above the header",
      "Site,Eiger\nElevation,1200\n\ndec,inc\n10,45\n12,47",
      "[[10,45],[12,47]]",
      "left-out,left-out",
    ],
    [
      "a title with a comma",
      "Survey of 2020, north face\ndec,inc\n10,45\n12,47",
      "[[10,45],[12,47]]",
      "left-out",
    ],
    ["a row of units", "lat,lon\ndeg,deg\n1.5,2\n3,4", "[[1.5,2],[3,4]]", "left-out"],
    ["a count above the rows", "2\n1 2 3\n4 5 6", "[[1,2,3],[4,5,6]]", "left-out"],
    ["a footnote", "a,b\n1,2\n3,4\nSource: our own survey, 2020", "[[1,2],[3,4]]", "left-out"],
    ["two files joined", "a,b\n1,2\n\uFEFFa,b\n3,4", "[[1,2],[3,4]]", "left-out"],
    ["a closing mean", "site,a,b\nA,1,2\nB,3,6\nMean,2,4", '[["A",1,2],["B",3,6]]', "totals"],
    [
      "a method called median",
      "how,a\nmode,1\nrange,3\nmedian,9",
      '[["mode",1],["range",3],["median",9]]',
      "totals",
    ],
    ["sums without a label", "a,b\n1,5\n2,6\n4,7\n7,18", "[[1,5],[2,6],[4,7],[7,18]]", "totals"],
    ["a remark after the cells", "1 2 # fresh\n3 4", "[[1,2],[3,4]]"],
    ["names that all begin with #", "id,a\n#1,5\n#2,6", '[["#1",5],["#2",6]]'],
    [
      "one name that begins with #",
      "id,a\nA,5\n#2,6\nB,7",
      '[["A",5],["#2",6],["B",7]]',
      "commented-row",
    ],
    ["a row switched off", "a,b\n1,5\n#2,6\n3,7", "[[1,5],[3,7]]", "commented-row"],
    [
      "years for names",
      "site,2019,2020\nA,1.5,2.5\nB,3.5,4.5",
      '[["A",1.5,2.5],["B",3.5,4.5]]',
      "header",
    ],
    ["a first row that could be names", "0,1\n5,7\n9,2.5", "[[0,1],[5,7],[9,2.5]]", "header"],
    [
      "MATLAB's common factor",
      "x =\n\n   1.0e+03 *\n\n    1.2345    0.0020\n    0.0030    0.4000\n",
      "[[1234.5,2],[3,400]]",
      "left-out,left-out,layout",
    ],
    ["MATLAB's literal", "A = [1 2; 3 NaN];", "[[1,2],[3,null]]"],
    [
      "R's printed matrix",
      "     [,1] [,2]\n[1,]  0.5    2\n[2,]  1.5    3",
      '[["[1,]",0.5,2],["[2,]",1.5,3]]',
    ],
  ]);

  test.each([
    ["dec (deg) inc (deg)\n10 45\n12 47", ["dec (deg)", "inc (deg)"]],
    ["dip dip direction\n10 145\n12 147", ["dip", "dip direction"]],
    ["#,dec,inc\n1,10,45\n2,12,47", ["#", "dec", "inc"]],
    ["# from the field\n1 2 3\n4 5 6", ["column 1", "column 2", "column 3"]],
    ["North face\ndec inc\n10 45\n12 47", ["dec", "inc"]],
    ["Survey of 2020, north face\ndec,inc\n10,45\n12,47", ["dec", "inc"]],
  ])("the names of %j", (text, columns) => expect(readTable(text).columns).toEqual(columns));
});

describe("no cell moves in silence", () => {
  reads([
    [
      "an empty cell between single spaces",
      "dec inc k\n10 45 80\n12  90\n14 47 70",
      "[[10,45,80],[12,null,90],[14,47,70]]",
    ],
    ["a last line that was cut", "1 2 3\n4 5 6\n7", "[[1,2,3],[4,5,6],[7,null,null]]", "ragged"],
    [
      "a name too few over a count",
      "depth temp\n1 12.5 0\n2 13.1 0",
      "[[1,12.5,0],[2,13.1,0]]",
      "header",
    ],
    ["a name too many", "id dec note\n1 10\n2 12", "[[1,10,null],[2,12,null]]", "header,ragged"],
    ["pandas between spaces", " 0 1\n0 0.5 1.5\n1 2.5 3.5", "[[0,0.5,1.5],[1,2.5,3.5]]"],
    [
      "limits in the first row",
      "S1,<0.1,<0.2\nS2,1,2\nS3,3,4",
      '[["S1","<0.1","<0.2"],["S2",1,2],["S3",3,4]]',
      "text,text",
    ],
    ["only a name in the first row", "A,,\nB,1,2\nC,3,4", '[["A",null,null],["B",1,2],["C",3,4]]'],
    [
      "a person called Max",
      "name,x\nMin,1\nAnn,3\nMax,2",
      '[["Min",1],["Ann",3],["Max",2]]',
      "totals",
    ],
    ["dashes for units", "a,b\n-,-\n1,2\n3,4", "[[1,2],[3,4]]", "left-out"],
    ["a code fence", "```csv\na,b\n1,2\n```", "[[1,2]]"],
    [
      "a date with its time",
      "t x\n2020-01-01 00:00:00 1.5\n2020-01-01 00:01:00 1.6",
      '[["2020-01-01 00:00:00",1.5],["2020-01-01 00:01:00",1.6]]',
    ],
    [
      "a short row between spaces",
      "a b c\n1 2 3\n4 6\n7 8 9",
      "[[1,2,3],[4,6,null],[7,8,9]]",
      "ragged",
    ],
    [
      "a long row with no header",
      "1,2.5\n3,4,5\n6,7.5",
      "[[1,2.5,null],[3,4,5],[6,7.5,null]]",
      "ragged",
    ],
    [
      "a split cell before an empty one",
      "a,b,note\n1,2,\n3,4,5,\n6,7,",
      "[[1,2,null],[3,4,5],[6,7,null]]",
      "ragged",
    ],
    [
      "a name of two words",
      "site     a  b\nBern     1  2\nNew York 3  4\nOslo     5  6",
      '[["Bern",1,2],["New York",3,4],["Oslo",5,6]]',
    ],
    [
      "ditto marks",
      'site,a,b\nA,1,2\n",3,4\n",5,6\nB,7,8',
      '[["A",1,2],[",3,4",5,6],["B",7,8]]',
      "quote",
    ],
    [
      "a quoted word that opens a cell",
      'site,a\n"Big" rock,1\n"B",2',
      '[["\\"Big\\" rock",1],["B",2]]',
    ],
  ]);

  test("a quote that never closes, and a row that is too long, name their lines", async () => {
    await expectFailure(
      () => readTable('# c\na,b\n1,2\n"x,3\n4,5'),
      "invalid-input",
      /Line 4 opens a quote/,
    );
    await expectFailure(
      () => readTable("# c\na,b\n1,2\n3,4,5\n6,7"),
      "invalid-input",
      /Line 4 has 3 cells/,
    );
  });

  test("lines and quoted cells survive the cuts in a large file", () => {
    const rows = range(9000).map((i) => [i / 8, `é ${i}\nnext`]);
    const text = ["a,b", ...rows.map(([a, b]) => `${a},"${b}"`)]
      .join("\n")
      .replaceAll("\n", "\r\n");
    for (const file of [text, Buffer.from(text), Buffer.from(`\uFEFF${text}`, "utf16le")]) {
      const table = readTable(file);
      expect([table.rows, table.warnings, table.lines.at(-1)]).toEqual([rows, [], 18_000]);
    }
  });

  test("a table on its side is turned on request", () => {
    expect(readTable("dec,10,12\ninc,45,47", { transpose: true })).toMatchObject({
      columns: ["dec", "inc"],
      rows: [
        [10, 45],
        [12, 47],
      ],
    });
  });
});

describe("JSON", () => {
  reads([
    ["a pandas Series", '{"0":0.1,"1":0.2}', "[[0.1],[0.2]]"],
    ["a code fence", '```json\n[{"a":1}]\n```', "[[1]]"],
    ["arrays by column", '{"x":[1,2],"y":[3,4]}', "[[1,3],[2,4]]"],
    [
      "rows in a reply",
      '{"model":"m","data":[{"v":[1,2]},{"v":[3,4]}]}',
      "[[1,2],[3,4]]",
      "left-out",
    ],
    [
      "rows by name",
      '{"A":{"x":1,"y":2},"B":{"x":3,"y":4},"C":{"x":5,"y":6}}',
      '[["A",1,2],["B",3,4],["C",5,6]]',
      "layout",
    ],
    ["objects in rows", '[{"q":{"w":1,"x":0}},{"q":{"x":1,"w":0}}]', "[[1,0],[0,1]]"],
    ["a header row", '[["x","y"],[1,2]]', "[[1,2]]"],
    ["a ragged row", "[[1,2],[3]]", "[[1,2],[3,null]]", "ragged"],
    ["NaN inside text", '[{"a":"NaN // b,]","c":NaN,},]', '[["NaN // b,]",null]]'],
    ["digits that are a name", '[{"id":"007","a":"7"}]', '[["007",7]]'],
    [
      "a key of every object",
      '[{"__proto__":1,"a":2},{"a":3,"constructor":4}]',
      "[[1,2,null],[null,3,4]]",
    ],
  ]);

  test("a bad line of JSON Lines is named", () =>
    expectFailure(
      () => readTable('{"a":1}\n{"a":2}\n{"a":'),
      "invalid-input",
      /Line 3 of this JSON Lines/,
    ));
});

describe("field notations", () => {
  reads([
    ["plots named like bearings", "plot,v\nN1E,1\nN2E,2", '[["N1E",1],["N2E",2]]', "notation"],
    [
      "a lettered dip beside a dip direction",
      "azimuth,dip\n100,30N\n200,40SW",
      '[[100,"30N"],[200,"40SW"]]',
      "text",
    ],
    [
      "quadrants",
      "strike,dip\nN30E,45SE\nN10W,20SW\nS40E,80NE",
      "[[30,45],[170,20],[320,80]]",
      "notation",
    ],
    ["quadrants with no header", "N30E 45SE\nN10W 20NE", "[[30,45],[350,20]]"],
    ["a plane in one cell", "site,bedding\nA,N30E 45SE\nB,350/20E", '[["A",30,45],["B",350,20]]'],
    [
      "a dip along its strike",
      "strike,dip\n0,45N\n90,30S\n10,5E",
      '[[0,"45N"],[90,30],[10,5]]',
      "text",
    ],
    ["a pair that its header explains", "dip/dipdir\n35/120\n42/095", "[[35,120],[42,95]]"],
    [
      "blood pressure",
      "name,bp\nA,120/80\nB,135/85",
      '[["A","120/80"],["B","135/85"]]',
      "notation",
    ],
    [
      "degrees and minutes",
      `lat,lon\n46°30'N,7°15'36"W\n0°45′S,-0°30′`,
      "[[46.5,-7.26],[-0.75,-0.5]]",
    ],
    [
      "the same between spaces",
      `46° 30' N 7° 15' W\n10° 45' S 8° 30' E`,
      "[[46.5,-7.25],[-10.75,8.5]]",
    ],
    ["hemispheres", "lat;lon\n46,5N;7W\n3S;8E", "[[46.5,-7],[-3,8]]"],
    [
      "colons under a place's name",
      "lat,time\n-0:30:00,12:30\n46:15:00,13:00",
      '[[-0.5,"12:30"],[46.25,"13:00"]]',
    ],
    ["dips or latitudes", "a,b\n1.5,45N\n2.5,30S", '[[1.5,"45N"],[2.5,"30S"]]', "notation"],
    ["names such as S1", "set,a\nS1,5\nS2,6", '[["S1",5],["S2",6]]'],
    ["a polarity after two angles", "10 45 N\n12 47 N", '[[10,45,"N"],[12,47,"N"]]'],
  ]);

  test.each([
    ["lat,hemisphere\n10.5,S\n20.5,N", [-10.5, 20.5]],
    ["strike,dip,side\n30,45,NW\n30,45,SE", [210, 30]],
  ])("letters in a column of their own warn, and are applied on request: %j", (text, first) => {
    const [{ choices }] = readTable(text).notes;
    expect(readTable(text, choices[0].options).rows.map(([cell]) => cell)).toEqual(first);
  });

  test("can be left as text", () => {
    expect(readTable("lat\n46°30'N", { notations: false }).rows).toEqual([["46°30'N"]]);
  });

  test("toNumbers reads clock times and lists", () => {
    const table = readTable('time,v\n17:45,"[0.6, 0.8]"\n12:30 am,[1. 0.]');
    expect(toNumbers(table)).toEqual([
      [17.75, 0.6, 0.8],
      [0.5, 1, 0],
    ]);
  });

  test("have converters of their own", async () => {
    expect(["7d30m36s", "W 7 30", "S20W", "nnw", "1,5"].map(parseDegrees)).toEqual([
      7.51, -7.5, 200, 337.5, 1.5,
    ]);
    expect(["12 pm", "06:15:00"].map(parseClockTime)).toEqual([12, 6.25]);
    expectClose(
      [fromStrikeDip(30, 45), fromStrikeDip("N30E", "45NW")],
      [fromDip(45, 120), fromDip(45, 300)],
      1e-15,
    );
    expectClose(Object.values(toStrikeDip(fromDip(45, 20))), [290, 45], 1e-12);
    await expectFailure(() => fromStrikeDip(0, "45N"), "invalid-input", /along the strike/);
    await expectFailure(() => parseDegrees("46°75'N"), "invalid-input", /no angle/);
  });
});

test.each([
  ["MATLAB 5.0 MAT-file, Platform", /\.mat.*writematrix/],
  ["PAR1\x15\x04", /Parquet.*readParquet/],
  ["\x89HDF\r\n", /HDF5/],
  ['<?xml version="1.0"?>\n<kml>', /KML.*GeoJSON/],
  ["# cube\nv 0.0 0.0 0.0\nv 1.0 0.0 0.0\nv 0.0 1.0 0.0\nf 1 2 3", /OBJ.*PLY/],
  ["  Columns 1 through 2\n\n  1 2\n\n  Column 3\n\n  3", /MATLAB.*writematrix/],
])("%j is refused by name, with a remedy", (start, message) =>
  expectFailure(() => readTable(Buffer.from(start, "latin1")), "unsupported-format", message),
);
