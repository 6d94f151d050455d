// Quarto runs this with the argument `before` or `after` in a project that `replication build` wrote, where the
// package may not be installed. It follows `replication/site/hooks.py`, and keeps the same list of files.

const RENDERED = "_quarto-site";
const SITE = "_site";
const LIST = ".replication-pages"; // for each file that we wrote to the site, the checksums of what we wrote

function unlessMissing(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

function* fileNames(folder, prefix = "") {
  for (const entry of Deno.readDirSync(`${folder}/${prefix}`)) {
    if (entry.isDirectory) yield* fileNames(folder, `${prefix}${entry.name}/`);
    else yield prefix + entry.name;
  }
}

async function checksum(content) {
  if (content === undefined) return undefined;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function checksumInSite(name) {
  return checksum(unlessMissing(() => Deno.readFileSync(`${SITE}/${name}`)));
}

// What is damaged is ignored, so its files count as the user's.
function readList() {
  try {
    const entries = Object.entries(JSON.parse(Deno.readTextFileSync(`${SITE}/${LIST}`)));
    return new Map(entries.filter(([, checksums]) => Array.isArray(checksums)));
  } catch {
    return new Map();
  }
}

function listBytes(list) {
  return new TextEncoder().encode(JSON.stringify(Object.fromEntries(list), null, 1));
}

// Every file is written beside its target before the first takes its place.
function replaceFiles(files) {
  const partial = (name) => `${SITE}/${name.replace(/[^/]+$/, ".$&.0.part")}`;
  try {
    for (const [name, content] of files) {
      Deno.mkdirSync(partial(name).replace(/[^/]+$/, ""), { recursive: true });
      Deno.writeFileSync(partial(name), content);
    }
    for (const [name] of files) Deno.renameSync(partial(name), `${SITE}/${name}`);
  } finally {
    for (const [name] of files) unlessMissing(() => Deno.removeSync(partial(name)));
  }
}

// The folders that this leaves empty go too.
function remove(name) {
  Deno.removeSync(`${SITE}/${name}`);
  const folder = name.replace(/\/?[^/]+$/, "");
  if (folder && [...Deno.readDirSync(`${SITE}/${folder}`)].length === 0) remove(folder);
}

async function updateSite() {
  const earlier = readList();
  const current = new Map();
  const either = new Map(earlier); // the list while files are replaced, so that an interrupted run can be repeated
  const changed = [];
  for (const name of fileNames(RENDERED)) {
    const content = Deno.readFileSync(`${RENDERED}/${name}`);
    const wanted = await checksum(content);
    const present = await checksumInSite(name);
    current.set(name, [wanted]);
    either.set(name, [...(earlier.get(name) ?? []), wanted]);
    if (present && !either.get(name).includes(present)) {
      const origin = earlier.has(name) ? "was edited after replication wrote it" : "was not written by replication";
      throw new Error(`${SITE}/${name} ${origin}; move it away, with the rest of any earlier site`);
    }
    if (present !== wanted) changed.push([name, content]);
  }
  replaceFiles([[LIST, listBytes(either)], ...changed]);
  for (const name of [...fileNames(SITE)]) {
    if (!current.has(name) && earlier.get(name)?.includes(await checksumInSite(name))) remove(name);
  }
  replaceFiles([[LIST, listBytes(current)]]);
}

const outputFolder = Deno.env.get("QUARTO_PROJECT_OUTPUT_DIR").split(/[\\/]/).pop();
const rendersSite = Deno.env.get("QUARTO_PROJECT_RENDER_ALL") && outputFolder === RENDERED;
if (rendersSite && !Deno.env.get("REPLICATION_BUILT")) {
  try {
    if (Deno.args[0] === "before") unlessMissing(() => Deno.removeSync(RENDERED, { recursive: true }));
    else await updateSite();
  } catch (error) {
    console.error(`replication: ${error.message}`);
    Deno.exit(2);
  }
}
