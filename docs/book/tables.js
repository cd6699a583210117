// A style sheet cannot measure a table. This tells it how to fit each one, on the screen and on paper.

const UPRIGHT = 670, TURNED = 930;  // the pixels across a printed page, of A4 and of US Letter alike
const MODEST = 0.85;  // a table that must shrink further covers the sidebars
const LEAST = 0.7;  // one that must shrink further still scrolls, or is printed on a turned page

function leastWidth(table) {
  const { width, zoom } = table.style;
  Object.assign(table.style, { width: "min-content", zoom: 1 });
  const found = table.offsetWidth * 1.03;  // smaller type is not narrower quite in proportion
  Object.assign(table.style, { width, zoom });
  return found;
}

function fitTables() {
  const content = document.querySelector("article").closest(".content");
  const { left, width } = content.getBoundingClientRect();
  const whole = document.documentElement.clientWidth, margins = 40;
  content.style.setProperty("--window", `${whole - margins / 2}px`);
  content.style.setProperty("--off-centre", `${whole / 2 - left - width / 2}px`);

  for (const table of content.querySelectorAll("article table:not(table table)")) {
    const needed = leastWidth(table);
    if (!needed) continue;
    const isOver = table.classList.toggle("over-sidebars", width < whole - margins && width - margins < needed * MODEST);
    const scale = Math.min(1, ((isOver ? whole : width) - margins) / needed);
    table.style.setProperty("--on-screen", scale < LEAST ? 1 : scale);
    const isTurned = table.classList.toggle("turned", UPRIGHT < needed * LEAST);
    table.style.setProperty("--on-paper", Math.min(1, (isTurned ? TURNED : UPRIGHT) / needed));
  }
}

addEventListener("DOMContentLoaded", fitTables);
addEventListener("load", () => window.MathJax?.startup?.promise.then(fitTables));
addEventListener("resize", fitTables);
addEventListener("beforeprint", fitTables);
