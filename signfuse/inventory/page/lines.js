// The lines of a corrections file, which docs/corrections.md describes: making them, and reading them back.

const MOST_TWINS = 12;
const VIEW_KEYS = ["image", "box", "frame", "second"];
const WAS_KEYS = ["id", "label", "renamed_from", "latitude", "longitude", "facing", "accuracy", "first_seen"];

const newId = () => [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
const fileOf = (image) => image.split(/[\\/]/).pop();

/** Short, and the same for the same lines. */
function fingerprint(value) {
  let hash = 0;
  const text = JSON.stringify(value);
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return `${text.length}.${hash >>> 0}`;
}

/** Python checks more. This is what the page needs in order not to stumble. */
function isCorrection(line) {
  const isText = (value) => typeof value === "string" && value !== "";
  const isWithin = (value, most) => Number.isFinite(value) && Math.abs(value) <= most;
  const namesASign = (to) => Boolean(to && ((isText(to.image) && Array.isArray(to.box)) || to.was || to.added));
  if (!line || (line.version ?? 1) !== 1) return false;
  const hasPlace = isWithin(line.latitude, 90) && isWithin(line.longitude, 180) && isWithin(line.facing ?? 0, 360);
  if (line.action === "undo") return Array.isArray(line.undoes);
  if (line.action === "add") return isText(line.label) && hasPlace;
  const isWhole = {
    reject: true,
    restore: true,
    merge: namesASign(line.into),
    rename: isText(line.label),
    value: Number.isFinite(line.value) && line.value >= 0,
    move: hasPlace,
    condition: [null, "faded", "damaged", "hidden"].includes(line.condition),
  };
  return isWhole[line.action] === true && namesASign(line);
}

/** The good lines, each with an id, and the numbers of the bad ones. */
function parseLines(text) {
  const [lines, bad, repeats] = [[], [], new Map()];
  text.split(/\r\n?|\n/).forEach((row, index) => {
    if (!row.trim()) return;
    let line;
    try {
      line = JSON.parse(row.trim());
    } catch {
      // It is counted below.
    }
    if (!isCorrection(line)) return void bad.push(index + 1);
    const mark = fingerprint(line);
    repeats.set(mark, (repeats.get(mark) ?? 0) + 1);
    lines.push({ ...line, id: line.id ?? `${mark}-${repeats.get(mark)}` });
  });
  return { lines, bad };
}

/** Knows a sign by the very sighting that a line names. Any looser match is left to Python. */
class Sightings {
  #byBox = new Map();
  #unseen = [];
  #times = new Map();

  constructor(signs) {
    for (const sign of signs) {
      if (!sign.sightings.length) this.#unseen.push(sign);
      for (const view of sign.sightings) {
        const file = fileOf(view.image);
        for (const [map, key, value] of [
          [this.#byBox, `${file} ${view.box}`, { sign, view }],
          [this.#times, file, sign.first_seen],
        ]) {
          if (!map.has(key)) map.set(key, []);
          map.get(key).push(value);
        }
      }
    }
  }

  find(to) {
    const was = to.was ?? {};
    const agree = (view, key) => view[key] == null || to[key] == null || view[key] === to[key];
    const same = typeof to.image === "string" ? (this.#byBox.get(`${fileOf(to.image)} ${to.box}`) ?? []) : [];
    const isAsItWas = (sign) => ["label", "latitude", "longitude"].every((key) => sign[key] === was[key]);
    const isOfThisDrive = (sign) =>
      !was.label ||
      [sign.label, sign.renamed_from].includes(was.label) ||
      (sign.first_seen && sign.first_seen === was.first_seen);
    let found = to.image
      ? same.filter(({ view }) => agree(view, "frame") && agree(view, "second")).map(({ sign }) => sign)
      : this.#unseen.filter(isAsItWas);
    found = [...new Set(found)].filter(isOfThisDrive);
    for (const key of ["label", "latitude", "longitude", "id"]) {
      const closer = found.filter((sign) => sign[key] === was[key]);
      if (closer.length) found = closer;
    }
    return found.length === 1 ? found[0] : undefined;
  }

  /** Whether a line was made on this footage, though perhaps on another model's boxes. */
  isOfThisFootage(line) {
    if (typeof line.image !== "string") return false;
    const isThen = (time) => Math.abs(Date.parse(time) - Date.parse(line.was?.first_seen)) < 10_000;
    return Boolean(this.find(line)) || (this.#times.get(fileOf(line.image)) ?? []).some(isThen);
  }
}

const viewOf = (sign) => only(sign.sightings[sign.best] ?? {}, VIEW_KEYS);

const PLACE_KEYS = ["latitude", "longitude", "facing"];

const landmarkOf = (sign) => ({ ...viewOf(sign), ...only(sign, ["label", ...PLACE_KEYS]) });

/** For a later survey: the signs that could be taken for one with this label at this place, and others that stand near. */
function surroundingsOf(sign) {
  const { near } = inventory;
  if (!isPlaced(sign)) {
    // Signs are listed in the order in which they were first seen.
    const at = inventory.signs.indexOf(sign);
    const around = inventory.signs.slice(Math.max(at - near.most / 2, 0), at + near.most / 2 + 1);
    return { landmarks: around.filter((other) => other !== sign).map(landmarkOf) };
  }
  const isClose = (other) => other !== sign && Math.abs(other.latitude - sign.latitude) < 0.002 && isPlaced(other);
  const pairs = inventory.signs
    .filter(isClose)
    .map((other) => [metres(sign, other), other])
    .sort((one, two) => one[0] - two[0]);
  const within = (radius, isTwin) => pairs.filter(([apart, other]) => apart <= radius && (other.label === sign.label) === isTwin);
  return {
    twins: within(near.twins, true)
      .slice(0, MOST_TWINS)
      .map(([, twin]) => ({ ...viewOf(twin), ...only(twin, PLACE_KEYS) })),
    landmarks: within(near.landmarks, false)
      .slice(0, near.most)
      .map(([, mark]) => landmarkOf(mark)),
  };
}
