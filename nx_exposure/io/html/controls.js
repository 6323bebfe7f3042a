// The menus, the keys that follow them, and the start of the page.

function menu(id, names, action, start = 0) {
  byId(id).replaceChildren(...names.map((name) => new Option(name)));
  Object.assign(byId(id), { selectedIndex: start, onchange: () => (action(byId(id).selectedIndex), refresh()) });
}

function chooseFilter(column) {
  const [least, most] = ["least", "most"].map(byId);
  byId("value").hidden = !column?.colors;
  byId("between").hidden = !column || !!column.colors;
  state.passes = () => true;
  if (column?.colors) {
    const keep = (code) => (state.passes = (i) => column.codes[i] === code);
    menu("value", column.values, keep);
    keep(0);
  } else if (column) {
    Object.assign(least, { value: "", placeholder: brief(sorted(column)[0]), onchange: refresh });
    Object.assign(most, { value: "", placeholder: brief(sorted(column).at(-1)), onchange: refresh });
    const { numbers } = column;
    state.passes = (i) => numbers[i] !== null && !(numbers[i] < least.valueAsNumber || numbers[i] > most.valueAsNumber);
  }
}

function refresh() {
  applyFilter();
  const keyRow = ({ code, name, color, size }) => row(color, name, count(size), (button) => selectGroup(code, button));
  byId("key").replaceChildren(...rows(keyEntries(), keyRow, data.nodesDrawn));
  const all = state.size ? sorted(state.size) : [];
  const steps = new Set(all.length ? [all[0], all[all.length >> 1], all.at(-1)] : []);
  const disc = (value) => dot({ width: `${15 * relativeSize(value)}px`, height: `${15 * relativeSize(value)}px` });
  byId("sizes").replaceChildren(...[...steps].map((value) => element("span", "", disc(value), brief(value))));
  byId("size-note").textContent = state.size?.note ?? "";
  byId("suggested").replaceChildren(...rows(drawn.suggested, linkRow));
  byId("suggestions").hidden = !drawn.suggested.length;
  const passing = nodes.name.filter((_, i) => state.passes(i)).length;
  const filtered = passing < nodes.name.length ? `The filter keeps ${count(passing)} of ${count(nodes.name.length)}. ` : "";
  const whole = data.allLinks && drawn.nodes.length === passing && drawn.links.length < data.linksDrawn;
  byId("left-out").textContent = filtered + (filtered && whole ? "" : data.leftOut);
  return select(null, [], null, view ?? viewOf(drawn.nodes));
}

const names = (columns) => columns.map(({ name }) => name);
const usable = choices.filter(({ colors, numbers }) => colors || numbers?.some((it) => it !== null));
const amounts = usable.filter(({ numbers }) => numbers?.some((it) => it !== null));
const levelNames = data.levels.map(({ count }) => `${count} ${count === 1 ? "community" : "communities"}`);
menu("level", levelNames, (at) => ([state.level, state.color, byId("color").selectedIndex] = [data.levels[at], null, 0]), data.level);
menu("color", ["Community", ...names(usable)], (at) => (state.color = at ? asGroups(usable[at - 1]) : null));
menu("size", ["Nothing", ...names(amounts)], (at) => (state.size = amounts[at - 1]), amounts.indexOf(state.size) + 1);
menu("filter", ["Everything", ...names(usable)], (at) => chooseFilter(usable[at - 1]));
byId("level").parentElement.hidden = data.levels.length < 2;
byId("sides").textContent = data.sides ? `● ${data.sides[0]} \u2003 ■ ${data.sides[1]}` : "";
for (const format of ["png", "svg"]) byId(format).onclick = () => download(format);
refresh().then(listen);
