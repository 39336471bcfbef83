import { clusterKeywords } from "manifold-stats";
import { expect, test } from "vitest";
import { sentenceEmbeddings } from "../../scripts/lib/datasets.mjs";
import { expectFailure, randomSource, range, testWithData } from "../support/helpers.js";

const labels = [0, 0, 0, 1, 1, 1];
const english = [
  "The cat is asleep.",
  "Is the CAT in?",
  "the cat, the mat",
  "The train is late",
  "Is the train in?",
  "the last train",
];

test.each([
  ["English", english, "cat", "train"],
  [
    "Chinese",
    [
      "我的银行很近",
      "这家银行的门",
      "银行的人很多",
      "我的足球很新",
      "这场足球的票",
      "足球的人很多",
    ],
    "银行",
    "足球",
  ],
  [
    "Japanese",
    ["電車が遅い", "私の電車です", "電車は速い", "天気が悪い", "明日の天気です", "天気は良い"],
    "電車",
    "天気",
  ],
  [
    "Thai",
    ["ฉันชอบแมว", "แมวนอนที่บ้าน", "เขามีแมว", "ฉันชอบกาแฟ", "กาแฟร้อนที่บ้าน", "เขามีกาแฟ"],
    "แมว",
    "กาแฟ",
  ],
  [
    "Russian",
    ["Это банк", "и банк тут", "наш Банк", "Это поезд", "и поезд тут", "наш Поезд"],
    "банк",
    "поезд",
  ],
  [
    "French, with either kind of accent",
    ["le café", "un cafe\u0301", "du café", "le thé", "un thé", "du thé"],
    "café",
    "thé",
  ],
])("in %s, only the words that mark a cluster are given", async (_, texts, first, second) => {
  expect(await clusterKeywords(texts, labels, { count: 1 })).toEqual([[first], [second]]);
});

testWithData(
  "the sections of the news are named by their subjects, and by no stop word",
  async () => {
    const { texts, labels } = sentenceEmbeddings("bbc");
    const keywords = await clusterKeywords(texts, labels);
    const subjects = {
      tech: "software",
      sport: "cup",
      politics: "election",
      business: "shares",
      entertainment: "film",
    };
    for (const [at, name] of [...new Set(labels)].entries())
      expect(keywords[at]).toContain(subjects[name]);
    const stopWords =
      "the a an of to in and is has have said he she it for on with that his was".split(" ");
    expect(keywords.flat().filter((word) => stopWords.includes(word))).toEqual([]);
  },
);

test("entry i is for label i, and a row with a negative label is in no cluster", async () => {
  const found = await clusterKeywords(english, Int32Array.of(2, 2, 2, -1, -1, -1), { count: 1 });
  expect(found).toEqual([[], [], ["cat"]]);
});

test("copies of a text count once, and numbers are no words", async () => {
  const copies = range(50).map((row) => `the cat is zany ${row % 2} 2024`);
  const found = await clusterKeywords([...english, ...copies], [...labels, ...copies.map(() => 0)]);
  expect(found[0][0]).toBe("cat");
  expect(found[0].filter((word) => /zany|\d/.test(word))).toEqual([]);
});

test("one cluster, empty texts and names of an object's own members do no harm", async () => {
  expect(await clusterKeywords(english, Array(6).fill(0))).toEqual([[]]);
  expect(await clusterKeywords(["", "", "constructor", "constructor x"], [0, 0, 1, 1])).toEqual([
    [],
    [],
  ]);
  expect(await clusterKeywords(["__proto__", "constructor"], ["a", "b"])).toEqual([
    ["__proto__"],
    ["constructor"],
  ]);
  expect(await clusterKeywords([], [])).toEqual([]);
});

test("a long text is split at its spaces, and a locale sets the rules of capitals", async () => {
  expect(await clusterKeywords(["elephant ".repeat(5000), "mouse"], [0, 1])).toEqual([
    ["elephant"],
    ["mouse"],
  ]);
  expect(await clusterKeywords(["IRMAK", "göl"], [0, 1], { locale: "tr" })).toEqual([
    ["ırmak"],
    ["göl"],
  ]);
});

test("faults are named, and an abort rejects", async () => {
  await expectFailure(() => clusterKeywords(english, [0]), "invalid-input", /1 entries.*6 texts/);
  await expectFailure(
    () => clusterKeywords(english.with(4, null), labels),
    "invalid-input",
    /row 4 is null/,
  );
  await expectFailure(
    () => clusterKeywords(english, labels, { locale: "no such" }),
    "invalid-option",
    /language tag/,
  );
  await expect(
    clusterKeywords(english, labels, { signal: AbortSignal.abort("stop") }),
  ).rejects.toBe("stop");
});

test("words that all clusters use alike do not fill up a short list", async () => {
  const common = "the a of to and is in it for my".split(" ");
  const topics = [
    ["card", "lost"],
    ["euro", "rate"],
    ["code", "pin"],
  ];
  const clusters = range(900).map((row) => row % 3);
  for (const seed of range(5)) {
    const { uniform } = randomSource(seed);
    const pick = (words) => words[Math.floor(uniform() * words.length)];
    const texts = clusters.map((cluster) =>
      range(12)
        .map(() => pick(uniform() < 0.2 ? topics[cluster] : common))
        .join(" "),
    );
    const found = await clusterKeywords(texts, clusters);
    expect(found.map((words) => words.toSorted())).toEqual(topics);
  }
});
