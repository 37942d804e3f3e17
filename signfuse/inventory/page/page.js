// The page as a whole: the choice of a sign, and what the buttons and keys do.

const DOUBLE_TAP = { ms: 600, pixels: 40 };

const edits = new Edits(refresh);
tieFindings(edits.signs);
const filters = new Filters(edits, () => listOnly(undefined));
const list = new SignList(edits, choose);
const namer = new Namer();
const placed = filters.all.filter((sign) => isPlaced(edits.corrected(sign)));
document.body.classList.toggle("no-map", !placed.length && !inventory.tracks.length);
document.body.classList.toggle("has-findings", Boolean(comparison));
byId("statuses").hidden = !comparison;
const map = placed.length || inventory.tracks.length ? new SignMap(placed, edits, chooseOnMap, listOnly) : null;

let chosen;
let shown = [];

function refresh() {
  const all = new Set(filters.all);
  if (!all.has(chosen)) chosen = undefined;
  filters.spot = filters.spot?.filter((sign) => all.has(sign));
  filters.listKinds();
  filters.countStatuses();
  filter();
  const { store, unmatched, pending } = edits;
  const summary = Object.entries(edits.counts)
    .filter(([, count]) => count)
    .map(([what, count]) => `${figure(count)} ${what}`)
    .join(", ");
  const [kept, notYet] = inventory.remote ? ["saved on the server", "saving"] : ["downloaded", "not downloaded yet"];
  const where = store.problem && (pending || inventory.remote) ? `not saved, as ${store.problem}` : pending ? notYet : kept;
  byId("status").textContent = summary || pending || store.problem ? `${summary || "Corrections"}: ${where}` : "";
  byId("status").classList.toggle("unsaved", pending);
  byId("undo").disabled = !edits.undoable.length;
  byId("save").disabled = !edits.lines.length;
  byId("key-form").hidden = !store.needsKey;
  byId("unmatched").hidden = !unmatched;
  byId("unmatched-count").textContent =
    `${counted(unmatched, "correction")} ${unmatched === 1 ? "finds" : "find"} no sign on this page.`;
}

function filter() {
  shown = filters.shown(chosen);
  const [total, weak, lowest] = [filters.all.length, filters.weak().length, byId("score").valueAsNumber.toFixed(2)];
  const all = counted(total, comparison ? "finding" : "sign");
  byId("score-value").textContent = lowest;
  byId("count").textContent = shown.length < total ? `${figure(shown.length)} of ${all}` : all;
  byId("show-all").hidden = shown.length === total;
  byId("reject-weak").hidden = !weak;
  byId("reject-weak").textContent = `Reject ${figure(weak)} under ${lowest}`;
  byId("previous").disabled = shown[0] === chosen;
  byId("next").disabled = shown.at(-1) === chosen;
  showCard(chosen, edits, Boolean(map));
  list.show(shown, chosen);
  map?.show(shown, chosen);
}

/** The list keeps the keys, whatever was clicked. */
function chooseOnMap(sign) {
  if (sign && asking?.onSign) return asking.onSign(sign);
  if (asking) ask();
  if (sign !== chosen) byId("about").scrollTop = 0;
  chosen = sign;
  filter();
  if (sign) list.reveal();
  if (sign && !byId("detail").contains(document.activeElement)) byId("list").focus({ preventScroll: true });
}

function choose(sign) {
  chooseOnMap(sign);
  if (sign && sign === chosen) map?.reveal(sign);
}

function listOnly(group) {
  filters.spot = group;
  if (asking?.onSign) filter();
  else chooseOnMap(group?.[0]);
  list.reveal();
}

function close() {
  if (asking) return ask();
  if (byId("detail").contains(document.activeElement)) byId("list").focus();
  choose(undefined);
}

function showAll() {
  filters.clear();
  filter();
  list.reveal();
}

const toChosen = (action) => () => chosen && !chosen.absent && (ask(), action(chosen));
const step = (key) => (ask(), choose(list.steppedBy(key)));
const onClick = {
  reject: toChosen(toggleRejected),
  rename: toChosen(rename),
  value: toChosen(setValue),
  move: toChosen(move),
  merge: toChosen(merge),
  add,
  undo,
  close: () => (ask(), close()),
  previous: () => step("ArrowUp"),
  next: () => step("ArrowDown"),
  save: saveCorrections,
  open: () => byId("file").click(),
  print: () => print(),
  menu: () => (byId("menu").ariaExpanded = document.body.classList.toggle("has-menu")),
  "show-all": showAll,
  "reject-weak": rejectWeak,
  "stop-asking": () => ask(),
  "close-news": () => tell(""),
  "close-valuer": () => byId("valuer").close(),
};
for (const [id, action] of Object.entries(onClick)) byId(id).addEventListener("click", action);
for (const [id, action] of Object.entries({ condition: toChosen(setCondition), facing: toChosen(turn), file: openCorrections })) {
  byId(id).addEventListener("change", action);
}
for (const button of document.querySelectorAll("[data-format]"))
  button.addEventListener("click", () => saveSigns(button.dataset.format));
byId("key-form").addEventListener("submit", (event) => (event.preventDefault(), edits.store.useKey(byId("key").value.trim())));
byId("facing").append(...COMPASS.map((point, at) => new Option(`Faces ${point}`, at * 45)));

// The card opens under the finger, and the second tap of two must not press what is now there.
let lastTap;
addEventListener(
  "click",
  (event) => {
    const isAgain =
      lastTap &&
      event.timeStamp - lastTap.timeStamp < DOUBLE_TAP.ms &&
      Math.hypot(event.x - lastTap.x, event.y - lastTap.y) < DOUBLE_TAP.pixels;
    if (isAgain && event.detail) return (event.stopPropagation(), event.preventDefault());
    lastTap = !chosen && event.target.closest(".row, .pin") && event;
  },
  true,
);

const onKey = {
  x: onClick.reject,
  delete: onClick.reject,
  r: onClick.rename,
  v: onClick.value,
  m: onClick.move,
  g: onClick.merge,
};
Object.assign(onKey, { a: add, u: undo, escape: close, "/": () => byId("find").focus() });
addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (document.querySelector("dialog[open]") || event.altKey) return;
  const leavesSearch = target.id === "find" && ["ArrowDown", "Enter"].includes(key);
  if (target.matches("select, input:not([type=range], [type=checkbox])") && !leavesSearch) return;
  const keepsArrows = target.matches("#map, #about, [type=range]");
  const moves = leavesSearch ? "Home" : !keepsArrows && key;
  const plain = list.steppedBy(moves) ? () => step(moves) : onKey[key.toLowerCase()];
  const action = event.ctrlKey || event.metaKey ? key.toLowerCase() === "z" && !event.shiftKey && undo : plain;
  if (!action) return;
  event.preventDefault();
  action();
});

const prepareReport = () => fillReport(filters.shown(), edits, filters.shown().length < filters.all.length, filters.statuses);
addEventListener("beforeprint", prepareReport);
matchMedia("print").addEventListener("change", ({ matches }) => (matches ? prepareReport() : byId("report").replaceChildren()));

const unplaced = inventory.signs.filter((sign) => !isPlaced(sign)).length;
const tally = counted(inventory.signs.length, "sign") + (unplaced ? `, ${figure(unplaced)} with no position` : "");
const sentences = comparison ? [tally + (comparison.known && ` against ${comparison.known}`), drivenInWords()] : [tally];
byId("summary").textContent = [...sentences.filter(Boolean).map((each) => `${each}.`), ...inventory.notes].join(" ");
byId("add").hidden = !map || ![...labelTables.values()][0].size;
Object.assign(byId("home"), inventory.remote?.home && { href: inventory.remote.home, hidden: false });
refresh();
