// The photo is sent once, at the slider's lowest threshold; moving the slider only filters the reply.
// Names come from users and models, so they are only ever set as text.

const $ = (id) => document.getElementById(id);

let file = null;
let record = null;
let models = [];
let pending = null;

function say(message, isError = false) {
  $("status").textContent = message;
  $("status").classList.toggle("error", isError);
}

async function call(path, options = {}) {
  const key = $("key").value.trim();
  const response = await fetch(path, { ...options, headers: key ? { "X-API-Key": key } : {} });
  if (response.ok) return response;
  if (response.status === 401) {
    $("key-field").hidden = false;
    throw new Error(key ? "That API key is not right." : "This server needs an API key.");
  }
  const reply = await response.json().catch(() => null);
  throw new Error(reply?.error?.message ?? `The server answered ${response.status}.`);
}

function explain(error) {
  if (error.name !== "AbortError") say(error instanceof TypeError ? "The server cannot be reached." : error.message, true);
}

async function loadModels() {
  ({ models } = await (await call("v1/models")).json());
  $("detector").replaceChildren(...models.map((model) => new Option(model.name)));
  $("detector-field").hidden = models.length < 2;
  $("threshold").value = models[0].threshold;
  say("");
  render();
}

function post(path, threshold, signal) {
  const body = new FormData();
  body.append("file", file);
  const query = new URLSearchParams({ threshold });
  if (models.length) query.set("detector", $("detector").value);
  return call(`${path}?${query}`, { method: "POST", body, signal });
}

async function showPhoto(blob) {
  URL.revokeObjectURL($("photo").src);
  $("photo").src = URL.createObjectURL(blob);
  await $("photo").decode();
}

async function detect(chosen) {
  if (!chosen) return;
  file = chosen;
  pending?.abort();
  const { signal } = (pending = new AbortController());
  record = null;
  render();
  say(`Reading ${file.name}…`);
  try {
    const reply = await (await post("v1/detect", $("threshold").min, signal)).json();
    const shown = await showPhoto(file).then(() => true, () => false);
    signal.throwIfAborted();
    // Browsers cannot show HEIC or TIFF, and turn some formats differently: the server's copy is upright.
    if (!shown || $("photo").naturalWidth !== reply.width || $("photo").naturalHeight !== reply.height) {
      await showPhoto(await (await post("v1/detect/image", 1, signal)).blob());
      signal.throwIfAborted();
    }
    record = reply;
    render();
  } catch (error) {
    if (!signal.aborted) explain(error);
  }
}

function visibleSigns() {
  return record ? record.signs.filter((sign) => sign.score >= $("threshold").valueAsNumber) : [];
}

function makeBox(sign, number) {
  const [x1, y1, x2, y2] = sign.box;
  const across = (pixels) => `${(100 * pixels) / record.width}%`;
  const down = (pixels) => `${(100 * pixels) / record.height}%`;
  const box = document.createElement("div");
  box.className = "box";
  Object.assign(box.style, { left: across(x1), top: down(y1), width: across(x2 - x1), height: down(y2 - y1) });
  box.appendChild(document.createElement("span")).textContent = number;
  return box;
}

function makeCard(sign, number, box) {
  const card = $("card").content.firstElementChild.cloneNode(true);
  card.querySelector(".number").textContent = number;
  card.querySelector(".name").textContent = sign.name;
  card.querySelector(".label").textContent = sign.label;
  for (const cell of card.querySelectorAll("[data-score]")) {
    const score = sign[cell.dataset.score];
    cell.textContent = score.toFixed(2);
    cell.style.setProperty("--share", `${100 * score}%`);
  }
  const [x1, y1, x2, y2] = sign.box;
  const side = 1.2 * Math.max(x2 - x1, y2 - y1);
  const canvas = card.querySelector("canvas");
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage($("photo"), (x1 + x2 - side) / 2, (y1 + y2 - side) / 2, side, side, 0, 0, canvas.width, canvas.height);
  for (const event of ["mouseenter", "focus"]) card.addEventListener(event, () => box.classList.add("active"));
  for (const event of ["mouseleave", "blur"]) card.addEventListener(event, () => box.classList.remove("active"));
  return card;
}

function render() {
  const signs = visibleSigns();
  const boxes = signs.map((sign, index) => makeBox(sign, index + 1));
  $("threshold-value").textContent = $("threshold").valueAsNumber.toFixed(2);
  $("boxes").replaceChildren(...boxes);
  $("signs").replaceChildren(...signs.map((sign, index) => makeCard(sign, index + 1, boxes[index])));
  $("figure").hidden = $("download").disabled = !record;
  $("drop").hidden = Boolean(record);
  if (record) {
    const below = record.signs.length - signs.length;
    const count = `${signs.length || "No"} sign${signs.length === 1 ? "" : "s"} in ${record.image}.`;
    say(below ? `${count} ${below} more below the threshold.` : count);
  }
}

function download() {
  const text = JSON.stringify({ ...record, signs: visibleSigns() }, null, 2);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  link.download = `${record.image.replace(/\.[^.]*$/, "")}.json`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 1000);
}

$("file").addEventListener("change", (event) => {
  detect(event.target.files[0]);
  event.target.value = "";
});
$("threshold").addEventListener("input", render);
$("detector").addEventListener("change", () => detect(file));
$("key").addEventListener("change", () => loadModels().then(() => detect(file), explain));
$("download").addEventListener("click", download);
document.addEventListener("paste", (event) => detect(event.clipboardData.files[0]));
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  detect(event.dataTransfer.files[0]);
});

loadModels().catch(explain);
