// A record as a correction leaves it. Python has worked out each country's labels and values; this looks them up.

const labelTables = new Map(Object.entries(inventory.labels).map(([country, pairs]) => [country, new Map(pairs)]));
const NODE = Symbol("the tags of a changed sign's .osm node");

/** An added sign is in the country of the nearest one that was seen. */
function countryOf(sign) {
  if (labelTables.size === 1) return [...labelTables.keys()][0];
  if (sign.sightings?.length || sign.absent || !isPlaced(sign)) return inventory.countries[sign.id];
  const placed = inventory.signs.filter(isPlaced);
  return inventory.countries[
    placed.reduce((one, other) => (metres(sign, other) < metres(sign, one) ? other : one), placed[0])?.id
  ];
}

const labelsOf = (sign, country) => labelTables.get(country) ?? labelTables.get(countryOf(sign)) ?? [...labelTables.values()][0];

function unitsOf(sign) {
  const units = Object.keys(labelsOf(sign).get(sign.label)?.values ?? {});
  return [...new Set([sign.unit, ...units].filter(Boolean))];
}

/** The record with a new meaning and nothing of the old. */
function withMeaning(sign, { node, values, plate, label = sign.label, ...meaning }) {
  const first = sign.renamed_from ?? sign.label;
  const rest = without(sign, [...inventory.fields.ofLabel, "renamed_from"]);
  const made = { ...rest, label, ...meaning, ...(first && first !== label && { renamed_from: first }), [NODE]: node };
  if (["label", "value", "unit"].some((key) => made[key] !== sign[key])) Object.assign(made, stillTrue(sign, made, values));
  const isQualified = sign.plates?.length || (made.conditions && label.startsWith("regulatory--"));
  return isQualified || !node ? withBareTags(made) : made;
}

/** What was read on a sign stays only where it does not contradict the reader. Only Python understands a plate. */
function stillTrue(before, now, takesAValue) {
  const [wasPlate, isPlate] = [before, now].map(({ label }) => labelsOf(before).get(label)?.plate);
  const numbers = (before.text ?? "").replaceAll(",", ".").match(/\d+(\.\d+)?/g)?.map(Number);
  const isMisread =
    now.value == null ? before.value != null && !takesAValue : numbers && now.value !== before.value && !numbers.includes(now.value);
  const times = only(before.conditions ?? {}, ["hours", "when"]);
  const conditions = isPlate ? { partial: true } : Object.keys(times).length ? times : undefined;
  return {
    ...(isMisread && { text: undefined }),
    ...(wasPlate && before.conditions && { conditions }),
    ...(!isPlate && { plate_of: undefined }),
  };
}

/** What a sign means together with its plates is for Python to say. These tags are true whatever that is. */
function withBareTags(sign) {
  const osm = { traffic_sign: sign.code ?? "yes" };
  return { ...sign, osm, [NODE]: { ...osm, note: sign.name } };
}

function renamed(sign, { label, name, country }) {
  return withMeaning(sign, { ...(labelsOf(sign, country).get(label) ?? { name: name ?? label }), label });
}

function valued(sign, { value, unit = unitsOf(sign)[0], country }) {
  const labels = labelsOf(sign, country);
  const own = labels.get(sign.label) ?? { name: sign.name };
  const sibling = own.value != null && sign.label.replace(/\d+$/, value);
  if (sibling && labels.get(sibling)?.value === value && labels.get(sibling).unit === unit)
    return renamed(sign, { label: sibling, country });
  const known = own.values?.[unit];
  const name = [own.value == null ? own.name : own.name.replace(/ \d.*/, ""), value, unit]
    .filter((part) => part != null)
    .join(" ");
  const meaning = known
    ? (known[value] ?? JSON.parse(JSON.stringify(known["*"]).replace(/\{\}(?=[^"]*")(?![,}])/g, value)))
    : { name };
  return withMeaning(sign, { ...meaning, value, ...(unit && { unit }) });
}

function applied(sign, line) {
  // A newer model may give the sign that label itself, and have read its value too.
  const isNamedSince = line.was?.label && line.was.label !== line.label && sign.label === line.label && sign.value != null;
  if (line.action === "rename") return isNamedSince ? sign : renamed(sign, line);
  if (line.action === "value") return valued(sign, only(line, ["value", "unit", "country"]));
  if (line.action === "condition") return { ...sign, condition: line.condition ?? undefined };
  if (line.action !== "move") return sign;
  const facing = line.facing == null ? sign.facing : Math.round(line.facing) % 360;
  return { ...sign, latitude: line.latitude, longitude: line.longitude, accuracy: null, facing, placed_by: "hand" };
}

/** `sign` keeps its name and its place, and gains the other's sightings and plates. */
function joined(sign, other) {
  const both = [sign, other];
  const times = both
    .flatMap((each) => [each.first_seen, each.last_seen])
    .filter(Boolean)
    .sort((one, two) => Date.parse(one) - Date.parse(two));
  const [sightings, plates] = ["sightings", "plates"].map((key) => both.flatMap((each) => each[key] ?? []));
  const count = both.reduce((sum, each) => sum + (each.sighting_count ?? each.sightings.length), 0);
  return {
    ...sign,
    ...(!sign.sightings.length && only(other, ["best", "second"])),
    ...(plates.length && { plates }),
    ...(count !== sightings.length && { sighting_count: count }),
    sightings,
    first_seen: times[0] ?? null,
    last_seen: times.at(-1) ?? null,
  };
}
