// The filters of the list of cells. The counts, the download and the address all follow them.
// Each row has a data attribute for each filter, and its line of the CSV file.

const form = document.querySelector("#cell-filters");
const selects = [...(form?.querySelectorAll("select") ?? [])];
const rows = [...document.querySelectorAll("tr[data-csv]")];

const passes = (row, filters) => filters.every(({ name, value }) => value === "" || row.dataset[name] === value);

// An option's count is the number of cells that choosing it would show.
function countOptions(select) {
  const candidates = rows.filter((row) => passes(row, selects.filter((other) => other !== select)));
  for (const option of select.options) {
    const count = candidates.filter((row) => passes(row, [{ name: select.name, value: option.value }])).length;
    option.text = `${option.dataset.name} (${count.toLocaleString("en")})`;
    option.disabled = count === 0 && !option.selected;
  }
}

function update() {
  for (const row of rows) row.hidden = !passes(row, selects);
  const shown = rows.filter((row) => !row.hidden);
  for (const section of document.querySelectorAll("section:has(tr[data-csv])")) {
    section.hidden = !shown.some((row) => section.contains(row));
  }
  selects.forEach(countOptions);
  form.querySelector("output").value = `${shown.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} cells`;

  const download = form.querySelector("a[download]");
  const lines = [form.dataset.columns, ...shown.map((row) => row.dataset.csv), ""];
  URL.revokeObjectURL(download.href);
  download.href = URL.createObjectURL(new Blob([lines.join("\n")], { type: "text/csv" }));
}

function keepInAddress() {
  const address = new URL(location);
  address.search = new URLSearchParams(selects.filter(({ value }) => value).map(({ name, value }) => [name, value]));
  history.replaceState(null, "", address);
  update();
}

if (form) {
  const query = new URLSearchParams(location.search);
  for (const select of selects) {
    select.selectedIndex = Math.max(0, [...select.options].findIndex(({ value }) => value === query.get(select.name)));
  }
  form.addEventListener("change", keepInAddress);
  form.querySelector("button").addEventListener("click", () => {
    form.reset();
    keepInAddress();
  });
  update();
}
