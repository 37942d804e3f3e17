// Which signs the list and the map show.

class Filters {
  statuses = new Set();
  spot; // the signs of one place on the map, while the list holds only those
  #edits;

  constructor(edits, onChange) {
    this.#edits = edits;
    for (const id of ["find", "kind", "score"]) byId(id).addEventListener("input", onChange);
    for (const status of statusCounts(edits).keys()) {
      const chip = element("button", `chip ${status}`);
      chip.addEventListener("click", () => {
        chip.ariaPressed = !this.statuses.delete(status) && Boolean(this.statuses.add(status));
        onChange();
      });
      byId("statuses").append(Object.assign(chip, { type: "button", ariaPressed: false }));
    }
  }

  /** Of a comparison, its findings and the signs added since. */
  get all() {
    const { signs } = this.#edits;
    if (!comparison) return signs;
    const found = [...findingOf.keys()].filter((sign) => !sign.addedBy || signs.includes(sign));
    return [...found, ...signs.filter((sign) => sign.addedBy && !findingOf.has(sign))];
  }

  clear() {
    [byId("find").value, byId("kind").value, byId("score").value, this.spot] = ["", "", 0, undefined];
    this.statuses.clear();
    for (const chip of byId("statuses").children) chip.ariaPressed = false;
  }

  countStatuses() {
    for (const [status, count] of statusCounts(this.#edits))
      byId("statuses").querySelector(`.${status}`).textContent = `${STATUSES[status]} ${figure(count)}`;
  }

  /** A kind's value is its label after an "=", so that no label can be taken for "all". */
  listKinds() {
    const [kinds, select] = [new Map(), byId("kind")];
    for (const sign of this.all) {
      const { label, name } = this.#edits.corrected(sign);
      const kind = kinds.get(`=${label}`) ?? {
        name: labelsOf(sign).get(label)?.values ? labelsOf(sign).get(label).name : name,
        count: 0,
      };
      kinds.set(`=${label}`, { ...kind, count: kind.count + !this.#edits.isGone(sign) });
    }
    const value = kinds.has(select.value) ? select.value : "";
    const options = [...kinds].map(([key, { name, count }]) => new Option(`${name} (${figure(count)})`, key));
    options.sort((one, other) => one.text.localeCompare(other.text, "en", { numeric: true }));
    select.replaceChildren(new Option("All kinds", ""), ...options);
    select.value = value;
  }

  /** The chosen sign stays listed after a renaming, so that the reader keeps their place. */
  shown(chosen) {
    const [lowest, isWanted] = [byId("score").valueAsNumber, this.#test()];
    return (this.spot ?? this.all).filter((sign) => sign === chosen || (shownScore(sign) >= lowest && isWanted(sign)));
  }

  /** Those that only the score hides. A sign that the reader has corrected is not weak. */
  weak() {
    const [lowest, isWanted] = [byId("score").valueAsNumber, this.#test()];
    return (this.spot ?? this.all).filter(
      (sign) => shownScore(sign) < lowest && !this.#edits.statesOf(sign).length && isWanted(sign),
    );
  }

  /** "#12" is that sign alone. Otherwise each word must be in a name, label, code, text or id. */
  #test() {
    const [kind, words] = [byId("kind").value, wordsIn(byId("find").value)];
    return (original) => {
      const [sign, finding] = [this.#edits.corrected(original), findingOf.get(original)];
      if ((kind && kind !== `=${sign.label}`) || (this.statuses.size && !this.statuses.has(finding?.status))) return false;
      const text =
        words.length &&
        folded([sign.name, sign.label, sign.code, sign.condition, wordsOf(sign), finding?.before, finding?.way].join(" "));
      return words.every((word) => word.replace("#", "") === String(sign.id) || word === "#" || text.includes(word));
    };
  }
}
