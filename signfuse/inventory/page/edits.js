// The reader's corrections: recorded as lines, and played over the records so that the page can show them.
//
// A sign is known throughout the page by its original record. `corrected` gives it as it now reads.

const FATES = ["reject", "restore", "merge"];
const STATES = { rename: "renamed", value: "given a value", move: "moved", condition: "noted" };

class Edits {
  store;
  signs = []; // those of the inventory, and then the added ones
  lines = [];
  unmatched = 0;
  #sightings = new Sightings(inventory.signs);
  #originals = new Map(inventory.signs.map((sign) => [sign.id, sign]));
  #given = new Set(inventory.corrections.map(({ id }) => id));
  #blanks = new Map(); // an added sign, by its line's id
  #decided = new Map(); // a sign -> the last line of each kind, in the order decided
  #gone = new Map(); // a sign -> the one that it is merged into, or null if it is rejected
  #records = new Map();
  #landed = new Map();
  #inherited;
  #mine;
  #onChange;

  constructor(onChange) {
    this.#onChange = () => (this.#play(), onChange());
    const isOurs = (line) => this.#sightings.isOfThisFootage(line);
    this.store = inventory.remote
      ? new ServerStore(inventory.remote, this.#onChange)
      : new BrowserStore(inventory.survey, isOurs, this.#onChange);
    this.#mine = recall("sessionStorage", `signfuse-steps/${inventory.survey}`, []);
    this.#play();
    if (!inventory.remote) this.#takeReleasedEdits();
    // On a server, only what this browser did may be undone.
    this.#inherited = new Set(
      inventory.remote ? recall("localStorage", `signfuse-steps/${inventory.survey}`, []) : this.lines.map(stepOf),
    );
    addEventListener("beforeunload", (event) => this.pending && event.preventDefault());
  }

  get pending() {
    const news = this.#news();
    return news.length > 0 && !this.store.isSafe(news);
  }

  markSaved() {
    this.store.markSaved(this.#news());
    this.#onChange();
  }

  /** How many signs are in each state. */
  get counts() {
    const counts = Object.fromEntries(["rejected", "merged", "added", ...Object.values(STATES)].map((state) => [state, 0]));
    for (const sign of this.#decided.keys()) for (const state of this.statesOf(sign)) counts[state]++;
    return counts;
  }

  statesOf(sign) {
    if (this.#gone.has(sign)) return [this.#gone.get(sign) ? "merged" : "rejected"];
    const now = this.corrected(sign);
    const lasts = { rename: now.label !== sign.label, value: now.value != null, move: true, condition: Boolean(now.condition) };
    const kinds = [...(this.#decided.get(sign)?.keys() ?? [])].filter((kind) => lasts[kind]);
    return sign.addedBy ? ["added"] : kinds.map((kind) => STATES[kind]);
  }

  isGone(sign) {
    return this.#gone.has(sign);
  }

  mergedInto(sign) {
    return this.#gone.get(sign);
  }

  corrected(sign) {
    return this.#records.get(sign) ?? sign;
  }

  /** How a line names a sign. */
  referenceTo(sign) {
    return sign.addedBy ? { added: sign.addedBy } : { ...viewOf(sign), was: only(sign, WAS_KEYS), ...surroundingsOf(sign) };
  }

  /** One step, of a line for each sign and each of `decisions`. */
  decide(signs, ...decisions) {
    this.#append(
      signs.flatMap((sign) => decisions.map(({ action, ...rest }) => ({ action, ...rest, ...this.referenceTo(sign) }))),
    );
  }

  /** Returns the new sign. `more` are decisions about it. */
  add(place, ...more) {
    const id = newId();
    this.#append([{ action: "add", ...place, ...surroundingsOf(place), id }, ...more.map((each) => ({ ...each, added: id }))]);
    return this.#blanks.get(id);
  }

  /** Takes in a file's lines, and returns how many were new. */
  open(lines) {
    const known = new Set(this.lines.map(({ id }) => id));
    const [step, wasSaved] = [newId(), !this.pending];
    const news = lines.filter(({ id }) => !known.has(id)).map((line) => ({ step, ...line }));
    if (news.length) this.#keep(news);
    if (wasSaved) this.markSaved();
    return news.length;
  }

  /** The lines of this tab's last step; or, with none left, of the last one from before it was opened. */
  get undoable() {
    const lines = this.#inForce();
    const last = (steps) => lines.findLast((line) => steps.has(stepOf(line)));
    const line = last(new Set(this.#mine)) ?? last(this.#inherited);
    return line ? lines.filter((each) => stepOf(each) === stepOf(line)) : [];
  }

  /** Returns the signs that the step had touched. */
  undo() {
    const lines = this.undoable;
    const signs = new Set(lines.map((line) => this.#landed.get(line.id)?.[0]).filter(Boolean));
    if (lines.length) this.#append([{ action: "undo", undoes: lines.map(({ id }) => id) }]);
    return [...signs].filter((sign) => this.signs.includes(sign));
  }

  /** The lines that are not in the page's own file. */
  #news() {
    const news = this.lines.filter(({ id }) => !this.#given.has(id));
    const lasting = new Set(this.#inForce());
    const matters = (line) => lasting.has(line) || line.undoes?.some((id) => this.#given.has(id));
    return inventory.remote ? news.map(({ id }) => id) : news.filter(matters).map(({ id }) => id);
  }

  #stamped(lines) {
    const [step, time] = [newId(), new Date().toISOString().replace(/\.\d+/, "")];
    return lines.map((line) => ({ version: 1, ...line, id: line.id ?? newId(), step, time }));
  }

  #append(lines) {
    this.#keep(this.#stamped(lines));
  }

  #keep(lines) {
    const [key, steps] = [`signfuse-steps/${inventory.survey}`, [...new Set(lines.map(stepOf))]];
    remember("sessionStorage", key, (this.#mine = [...this.#mine, ...steps]));
    if (inventory.remote) remember("localStorage", key, [...recall("localStorage", key, []), ...steps]);
    this.store.append(lines);
    this.#onChange();
  }

  /** A released page kept its edits by the signs' ids, under a digest of them all. */
  #takeReleasedEdits() {
    const known = new Set(this.lines.map(({ id }) => id));
    const lines = (recall("localStorage", `signfuse-edits-${inventory.digest}`)?.edits ?? [])
      .flatMap(([id, { label, rejected }]) => {
        const decisions = this.#originals.has(id) ? [label && { action: "rename", label }, rejected && { action: "reject" }] : [];
        const to = (action) => ({
          ...this.referenceTo(this.#originals.get(id)),
          id: `${inventory.digest.slice(0, 12)}-${id}-${action}`,
        });
        return decisions.filter(Boolean).map((decision) => ({ ...decision, ...to(decision.action) }));
      })
      .filter(({ id }) => !known.has(id));
    if (!lines.length) return;
    this.store.append(this.#stamped(lines));
    this.#play();
  }

  #inForce() {
    const undone = new Set(this.lines.flatMap((line) => (line.action === "undo" ? line.undoes : [])));
    return this.lines.filter((line) => line.action !== "undo" && !undone.has(line.id) && !undone.has(line.added));
  }

  #play() {
    const seen = new Set();
    this.lines = [...inventory.corrections, ...this.store.lines].filter(({ id }) => !seen.has(id) && seen.add(id));
    [this.signs, this.unmatched] = [[...inventory.signs], 0];
    [this.#decided, this.#gone, this.#landed] = [new Map(), new Map(), new Map()];
    for (const line of this.#inForce()) {
      const signs = this.#signsOf(line);
      if (signs.every(Boolean)) this.#decide(line, ...signs);
      else if (!inventory.landed[line.id]) this.unmatched++; // otherwise a filter left its sign out of the page
    }
    this.#records = new Map([...this.#decided].map(([sign, lines]) => [sign, [...lines.values()].reduce(applied, sign)]));
    const heirs = new Map([...this.#gone.keys()].map((sign) => [sign, this.#heirOf(sign)]));
    for (const [sign, heir] of heirs) if (heir) this.#records.set(heir, joined(this.corrected(heir), this.corrected(sign)));
    this.#settlePlates(heirs);
  }

  /** Python has found the signs of the lines that came with the page. */
  #signsOf(line) {
    const found = this.#given.has(line.id) ? (inventory.landed[line.id] ?? []) : undefined;
    if (line.action === "add")
      return [found && !(found[0] >= inventory.nextId) ? this.#originals.get(found[0]) : this.#blank(line)];
    return [line, ...(line.action === "merge" ? [line.into] : [])].map((to, at) => {
      if (to.added) return this.#landed.get(to.added)?.[0];
      return found ? this.#originals.get(found[at]) : this.#sightings.find(to);
    });
  }

  #blank(line) {
    if (!this.#blanks.has(line.id)) {
      const nothing = {
        id: 0,
        label: "",
        name: "",
        score: 1,
        facing: null,
        first_seen: null,
        last_seen: null,
        best: 0,
        sightings: [],
      };
      const { fov_source = null, version = 1 } = inventory.signs[0] ?? {};
      const sign = renamed(applied({ ...nothing, fov_source, version }, { ...line, action: "move" }), line);
      this.#blanks.set(line.id, Object.defineProperty(sign, "addedBy", { value: line.id }));
    }
    const sign = this.#blanks.get(line.id);
    sign.id = inventory.nextId + this.signs.push(sign) - 1 - inventory.signs.length;
    return sign;
  }

  #decide(line, sign, into) {
    this.#landed.set(line.id, [sign, into]);
    const [lines, kind] = [this.#decided.get(sign) ?? new Map(), FATES.includes(line.action) ? "fate" : line.action];
    lines.delete(kind);
    this.#decided.set(sign, lines.set(kind, line));
    if (kind !== "fate") return;
    this.#gone.delete(sign);
    if (line.action === "reject") this.#gone.set(sign, null);
    else if (into && this.#heirOf(into) !== sign) this.#gone.set(sign, into);
  }

  #heirOf(sign) {
    while (this.#gone.has(sign)) sign = this.#gone.get(sign);
    return sign;
  }

  /** No sign lists a plate that has gone, and no plate names a sign that has. */
  #settlePlates(heirs) {
    const remaining = (id) => (heirs.has(this.#originals.get(id)) ? heirs.get(this.#originals.get(id)) : this.#originals.get(id));
    const untied = new Set([...this.#decided.keys()].filter((sign) => this.corrected(sign).plate_of == null));
    for (const sign of this.signs) {
      let now = this.corrected(sign);
      if (heirs.has(this.#originals.get(now.plate_of))) {
        const owner = remaining(now.plate_of);
        now = { ...now, plate_of: owner === sign ? undefined : owner?.id };
      }
      const plates = (now.plates ?? []).flatMap((plate) => {
        const [own, listed] = [remaining(plate.id), this.#originals.get(plate.id)];
        if (own === sign || (listed?.plate_of != null && untied.has(listed))) return [];
        const isAsListed = own === undefined || (own?.id === plate.id && this.corrected(own).name === own.name);
        return isAsListed
          ? [plate]
          : own
            ? [{ ...only(plate, ["box"]), ...only(this.corrected(own), ["id", ...inventory.fields.ofPlate]) }]
            : [];
      });
      const distinct = [...new Map(plates.map((plate) => [plate.id, plate])).values()];
      if (JSON.stringify(distinct) !== JSON.stringify(sign.plates ?? [])) {
        now = { ...now, plates: distinct.length ? distinct : undefined };
        now = now.value == null ? renamed(now, { label: now.label, name: now.name }) : valued(now, now);
      }
      if (now !== sign) this.#records.set(sign, now);
    }
  }
}

const stepOf = (line) => line.step ?? line.id;
