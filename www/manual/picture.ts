// Offers each figure of a recipe as a file. The build has put it into the page, as the recipe wrote it.
for (const figure of document.querySelectorAll(".prose figure")) {
  const link = figure.querySelector("a");
  const image = figure.querySelector("img");
  // A second copy in the markup would double the page.
  if (link && image) link.href = image.src;
}
