// The search page. `replication/site/search.py` writes its index.
// A passage is found if it holds every word, and ranks higher the more of them stand in its title.

const MOST_RESULTS = 60;
const CONTEXT = 90; // characters on each side of the first word found

// Accents, capitals and the kind of dash don't matter. Each character stays in its place.
const simplify = (text) => text.replace(/[^ -~]/g, (one) => one.normalize("NFD")[0]).replace(/[−–]/g, "-").toLowerCase();

function find(passages, words) {
  const found = [];
  for (const [page, title, address, text] of passages) {
    const all = simplify(`${page} ${title} ${text}`);
    if (!words.every((word) => all.includes(word))) continue;
    const inTitle = words.filter((word) => simplify(title).includes(word)).length;
    const hasPhrase = all.includes(words.join(" ")) ? 1 : 0;
    found.push({ page, title, address, text, score: 2 * inTitle + hasPhrase + inTitle / title.length });
  }
  return found.sort((a, b) => b.score - a.score);
}

function excerpt(text, words) {
  const paragraph = document.createElement("p");
  const word = [words.join(" "), ...words].find((one) => simplify(text).includes(one)) ?? "";
  const start = simplify(text).indexOf(word);
  const end = start + word.length;
  const mark = Object.assign(document.createElement("mark"), { textContent: text.slice(start, end) });
  const before = start > CONTEXT ? `…${text.slice(start - CONTEXT, start)}` : text.slice(0, start);
  const after = text.slice(end, end + CONTEXT) + (end + CONTEXT < text.length ? "…" : "");
  paragraph.append(before, mark, after);
  return paragraph;
}

function result({ page, title, address, text }, words) {
  const item = document.createElement("li");
  const link = Object.assign(document.createElement("a"), { href: address, textContent: `${page}: ${title}` });
  item.append(link, excerpt(text, words));
  return item;
}

const form = document.querySelector("#search");
if (form) {
  const index = JSON.parse(document.querySelector("#search-index").textContent);
  const search = () => {
    const words = simplify(form.q.value).split(/\s+/).filter(Boolean);
    const found = words.length ? [...find(index.passages, words), ...find(index.cells, words)] : [];
    document.querySelector("#search-results").replaceChildren(...found.slice(0, MOST_RESULTS).map((one) => result(one, words)));
    let status = `${found.length} results.`;
    if (found.length > MOST_RESULTS) status = `The first ${MOST_RESULTS} of ${status} Add a word to narrow them.`;
    if (found.length < 2) status = found.length ? "1 result." : "Nothing was found.";
    document.querySelector("#search-status").textContent = words.length ? status : "";
  };
  form.q.value = new URLSearchParams(location.search).get("q") ?? "";
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => {
    history.replaceState(null, "", `?${new URLSearchParams({ q: form.q.value })}`);
    search();
  });
  search();
  form.q.focus();
}
