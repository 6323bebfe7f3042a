// What the nodes are coloured, sized and filtered by. Every choice is a column like those of
// `data.attributes`: groups have `values`, `codes` and `colors`, and amounts have `numbers`.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nodes = data.nodes;
const range = (count) => Array.from({ length: count }, (_, i) => i);

const RAMP = ["#fde725", "#5ec962", "#21918c", "#3b528b", "#440154"];
const measures = data.measures.filter(({ numbers }) => numbers.some((value) => value !== numbers[0]));
const choices = [...data.attributes, ...measures];
const state = { level: data.levels[data.level], color: null, size: measures[0], passes: () => true };

const communityOf = (i) => state.level.codes[i];
const coloring = () => state.color ?? state.level;
const colorOf = (i) => coloring().colors[coloring().codes[i]] ?? data.noValue;
const sorted = (column) => (column.sorted ??= column.numbers.filter((it) => it !== null).sort((a, b) => a - b));
const brief = (value) => value.toLocaleString("en", Math.abs(value) < 100 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 });

// Fifths, so that a few huge values do not leave the rest in one colour.
function asGroups(column) {
  if (column.colors) return column;
  const all = sorted(column);
  const cuts = [...new Set(range(5).map((fifth) => all[Math.floor((fifth * all.length) / 5)]))];
  return {
    name: column.name,
    values: cuts.map((cut, c) => `${brief(cut)} to ${brief(all.findLast((it) => !(it >= cuts[c + 1])))}`),
    codes: column.numbers.map((value) => (value === null ? -1 : cuts.findLastIndex((cut) => cut <= value))),
    colors: cuts.map((_, c) => RAMP[Math.round((4 * c) / Math.max(cuts.length - 1, 1))]),
  };
}

// A node's area follows its value up to twice the median, and then grows slowly, so that a few huge
// values do not shrink the rest to dots.
function relativeSize(value) {
  if (!state.size) return 0.7;
  const all = sorted(state.size);
  const low = Math.min(all[0], 0);
  const rise = ((value ?? low) - low) / (Math.min(all.at(-1) - low, 2 * (all[all.length >> 1] - low) || Infinity) || 1);
  return rise <= 1 ? Math.sqrt(0.1 + 0.9 * rise) : Math.min(rise ** 0.2, 2.5);
}

// The rows of the key: each group that has a node within the filter.
function keyEntries() {
  const { values, codes, colors } = coloring();
  const sizes = new Map();
  codes.forEach((code, i) => state.passes(i) && sizes.set(code, (sizes.get(code) ?? 0) + 1));
  const none = state.color ? "Not given" : "No link";
  return [...values.keys(), -1]
    .filter((code) => sizes.has(code))
    .map((code) => ({ code, name: values[code] ?? none, color: colors[code] ?? data.noValue, size: sizes.get(code) }));
}
