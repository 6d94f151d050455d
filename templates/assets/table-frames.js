// Keeps the headings of every table in view, and tells the reader when a table scrolls.

function scrollHint(box) {
  const sideways = box.scrollWidth > box.clientWidth + 1;
  const down = box.scrollHeight > box.clientHeight + 1 && !box.classList.contains("fits");
  const directions = [sideways && "sideways", down && "down"].filter(Boolean);
  return directions.length ? `This table scrolls ${directions.join(" and ")}.` : "";
}

// On a wide screen, a table that is a little too wide is set in smaller type, so that it need not scroll.
function fit(box) {
  const isWideScreen = matchMedia("(min-width: 992px)").matches;
  const fits = () => box.querySelector("table").offsetWidth <= box.offsetWidth;
  box.classList.remove("compact");
  box.classList.toggle("compact", isWideScreen && !fits());
  box.classList.toggle("fits", isWideScreen && fits());
}

function measure(box) {
  fit(box);
  const head = box.querySelector("thead").offsetHeight;
  const band = box.querySelector(".band")?.offsetHeight ?? 0;
  const labels = box.querySelector("thead tr > :first-child").offsetWidth;
  // A band stays under the headings, and a focused cell is never scrolled behind them or behind the labels.
  box.style.setProperty("--head", `${head}px`);
  box.style.setProperty("--covered", `${head + band}px`);
  box.style.scrollPaddingLeft = `${labels}px`;
  const hint = scrollHint(box);
  box.nextElementSibling.textContent = hint;
  // A table without cells to focus is itself a stop of the Tab key, so that the arrow keys can scroll it.
  box.tabIndex = hint && !box.querySelector(".pair") ? 0 : -1;
}

for (const box of document.querySelectorAll(".scroll, .wrapping")) {
  box.after(Object.assign(document.createElement("p"), { className: "scroll-hint" }));
  measure(box);
  const observer = new ResizeObserver(() => requestAnimationFrame(() => measure(box)));
  observer.observe(box);
  observer.observe(box.querySelector("table"));
}
