// One interactive map for each study, built when it first comes into view.
"use strict";

const NARROW = 640; // On a plot of fewer pixels than this, the legend stands below the map.
const LEGEND_ROW = 19; // pixels
const TAP = 8; // A press that moves by fewer pixels than this is no drag.
const BY_TOUCH = matchMedia("(pointer: coarse)").matches;
const CONTROLS = {
  doubleClick: BY_TOUCH ? false : "reset",
  responsive: true, displaylogo: false, showSendToCloud: false, displayModeBar: true,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"], toImageButtonOptions: { scale: 2 },
};

async function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

async function unpack(layer) {
  layer.values = layer.codes ? new Int16Array(await inflated(layer.codes)) : new Float32Array(await inflated(layer.numbers));
  layer.rank = new Map((layer.classes ?? []).map(([code], rank) => [code, rank]));
  if (layer.dots) layer.samples = Array.from(new Int32Array(await inflated(layer.dots)));
}

// Plotly reads some tags in its texts, and a user's words must stay words.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function wrapped(text, width) {
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map(plain).join("<br>");
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function number(value) {
  return Number.isNaN(value) ? "no value" : String(Number(value.toPrecision(6)));
}

// A parameter gets as many digits as tell it from the values beside it.
function valueOf(parameter, index) {
  const [value, beside] = [parameter.values[index], [parameter.values[index - 1], parameter.values[index + 1]]];
  const readsAlike = (other, digits) => other !== value && other?.toPrecision(digits) === value.toPrecision(digits);
  let digits = 6;
  while (digits < 17 && beside.some((other) => readsAlike(other, digits))) digits += 1;
  return String(Number(value.toPrecision(digits)));
}

function describe(layer, cell) {
  const value = layer.values[cell];
  return layer.classes ? layer.classes[layer.rank.get(value)][2] : number(value);
}

function shade(layer, cell) {
  const value = layer.values[cell];
  if (layer.classes) return layer.rank.get(value);
  if (Number.isNaN(value)) return null;
  const within = Math.min(Math.max(value, layer.scale.low), layer.scale.high);
  return layer.scale.log ? Math.log10(within) : within;
}

function colourBar(layer, isNarrow) {
  const bar = { thickness: 14, title: { text: wrapped(layer.label, 45), side: "right" }, len: 0.9 };
  if (!layer.scale.log) return bar;
  const [first, last] = [Math.ceil(Math.log10(layer.scale.low)), Math.floor(Math.log10(layer.scale.high))];
  const step = Math.ceil((last - first + 1) / (isNarrow ? 5 : 8)) || 1;
  const tickvals = Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + step * index);
  return { ...bar, tickvals, ticktext: tickvals.map((decade) => `10<sup>${decade}</sup>`) };
}

function colours(layer, isNarrow) {
  const between = (low, high) => ({ zmin: low, zmax: high, cmin: low, cmax: high });
  if (!layer.classes) {
    const [low, high] = [layer.scale.low, layer.scale.high].map((end) => (layer.scale.log ? Math.log10(end) : end));
    const margin = low === high ? 0.05 * (Math.abs(low) || 1) : 0;
    return { colorscale: "Viridis", showscale: true, colorbar: colourBar(layer, isNarrow), ...between(low - margin, high + margin) };
  }
  const count = layer.classes.length;
  const colorscale = layer.classes.flatMap(([, colour], rank) => [[rank / count, colour], [(rank + 1) / count, colour]]);
  return { colorscale, showscale: false, ...between(-0.5, count - 0.5) };
}

function placeOfLeast(values) {
  return values.reduce((best, value, place) => (value < values[best] ? place : best), 0);
}

function onScale(parameter, value) {
  return parameter.log ? Math.log10(value) : value;
}

function edges(parameter) {
  const centres = parameter.values.map((value) => onScale(parameter, value));
  if (centres.length < 2) return undefined;
  return [1.5 * centres[0] - 0.5 * centres[1], 1.5 * centres.at(-1) - 0.5 * centres.at(-2)];
}

function named(parameter) {
  return parameter.label ? `${parameter.label}, ${parameter.name}` : parameter.name;
}

function caption(layer) {
  return layer.label === layer.name ? layer.label : `${layer.label} (${layer.name})`;
}

class Explorer {
  // `place` is the cell that is read: a sample's number, or a row and a column. A pinned one stays while the mouse moves.
  constructor(root, data) {
    Object.assign(this, data, { root, plot: root.querySelector(".plot"), layer: data.layers[0], place: null, isPinned: false });
    [this.x, this.y] = this.axes.map((name) => this.parameters.find((parameter) => parameter.name === name));
    this.sliders = this.sampled ? [] : this.parameters.slice(0, -this.axes.length);
    this.choice("variable", this.layers, "layer");
    if (this.sampled && this.parameters.length > 2) {
      this.choice("across", this.parameters, "x");
      this.choice("up", this.parameters, "y");
    }
    this.sliders.forEach((parameter) => this.slider(parameter));
    root.querySelector(".hint button").onclick = () => this.pin(this.place, false);
  }

  choice(name, options, key) {
    const label = element("label", this.root.querySelector(".controls"), { textContent: `${name} ` });
    const select = element("select", label, { name });
    let runs = null;
    for (const option of options) {
      if (option.simulated) runs ??= element("optgroup", select, { label: "simulated" });
      const textContent = key === "layer" ? caption(option) : option.name;
      element("option", runs ?? select, { textContent, value: option.name, selected: option === this[key] });
    }
    select.onchange = () => {
      this[key] = options[select.selectedIndex];
      this.draw();
    };
  }

  slider(parameter) {
    const label = element("label", this.root.querySelector(".controls"));
    const input = element("input", label, { type: "range", min: 0, max: parameter.values.length - 1, value: 0 });
    const text = element("span", label);
    const move = () => {
      parameter.index = input.valueAsNumber;
      text.textContent = ` ${parameter.name} = ${valueOf(parameter, parameter.index)}`;
    };
    input.oninput = () => {
      move();
      this.draw();
    };
    move();
  }

  get panel() {
    return this.sliders.reduce((index, parameter) => index * parameter.values.length + parameter.index, 0);
  }

  get isNarrow() {
    return this.plot.clientWidth < NARROW;
  }

  cell(row, column) {
    return this.sampled ? row : (this.panel * (this.y?.values.length ?? 1) + row) * this.x.values.length + column;
  }

  trace() {
    const { x, y, layer } = this;
    const hovertemplate = `${x.name} = %{x:.6~g}<br>${y ? `${y.name} = %{y:.6~g}<br>` : ""}%{text}<extra></extra>`;
    const common = { hovertemplate, showlegend: false };
    if (this.sampled) {
      const each = (read) => layer.samples.map((sample) => read(layer, sample));
      const along = (parameter) => layer.samples.map((sample) => parameter?.values[sample] ?? 0);
      const marker = { ...colours(layer, this.isNarrow), color: each(shade), size: layer.samples.length < 200 ? 12 : 5 };
      return { ...common, type: "scatter", mode: "markers", x: along(x), y: along(y), text: each(describe), marker };
    }
    const rows = y?.values ?? [0];
    const each = (read) => rows.map((_, row) => x.values.map((_, column) => read(layer, this.cell(row, column))));
    return { ...common, ...colours(layer, this.isNarrow), type: "heatmap", x: x.values, y: rows, z: each(shade), text: each(describe) };
  }

  // The classes are in Plotly's own legend, so that a saved picture has them.
  classKeys() {
    return (this.layer.classes ?? []).map(([, color, name]) => ({
      type: "scatter", mode: "markers", x: [null], y: [null], name: wrapped(name, 34), hoverinfo: "skip",
      marker: { symbol: "square", size: 13, color, line: { color: "#777777", width: 1 } },
    }));
  }

  curveTraces() {
    const named = new Set();
    return (this.layer.curves?.[this.panel] ?? []).map((index) => {
      const curve = this.curves[index];
      const showlegend = !named.has(curve.name);
      named.add(curve.name);
      return { ...curve, name: wrapped(curve.name, 34), type: "scatter", hoverinfo: "skip", legendgroup: curve.name, showlegend };
    });
  }

  // A grid fills its frame, whatever curves or points lie at the edge.
  axis(parameter) {
    if (!parameter) return { visible: false };
    const type = parameter.log ? "log" : "linear";
    const text = wrapped(named(parameter), 50);
    const range = this.sampled ? undefined : edges(parameter);
    return { title: { text }, range, autorange: !range, type, uirevision: parameter.name, showgrid: false, zeroline: false, ticks: "outside", showline: true, mirror: true };
  }

  // Say whether every cell that is drawn has no value, or some, or none.
  blanks(trace) {
    if (this.layer.classes) return "none";
    const isBlank = this.sampled ? Array.from(this.layer.values, Number.isNaN) : trace.z.flat().map((value) => value === null);
    return isBlank.every(Boolean) ? "all" : isBlank.some(Boolean) ? "some" : "none";
  }

  remarks(blanks) {
    const remarks = [...this.layer.notes];
    if (blanks === "some") remarks.push(`${this.sampled ? "A sample is left out if it" : "A blank cell"} has ${this.layer.blank}.`);
    if (this.layer.curves?.[this.panel] === null) remarks.push("No curves were traced for this panel.");
    return remarks.join(" ");
  }

  pinMark() {
    if (!this.isPinned) return [];
    const at = (parameter, index) => onScale(parameter, parameter.values[index]);
    const [x, y] = [at(this.x, this.place[1]), this.y ? at(this.y, this.place[0]) : 0];
    const text = wrapped(describe(this.layer, this.cell(...this.place)), 24);
    return [{ x, y, text, bgcolor: "#ffffff", bordercolor: "#000000", ax: 0, ay: -32, arrowhead: 2, arrowcolor: "#000000" }];
  }

  annotations() {
    const words = wrapped(`This map is blank: every cell that is shown has ${this.layer.blank}.`, this.isNarrow ? 28 : 50);
    const blank = { text: words, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
    return [...(this.isBlank ? [blank] : []), ...this.pinMark()];
  }

  frame(keys) {
    const title = { text: this.layer.classes ? wrapped(this.layer.label, 34) : "" };
    const lines = (text) => text.split("<br>").length;
    const entries = keys.filter((key) => key.showlegend !== false);
    const legendHeight = entries.length ? LEGEND_ROW * entries.reduce((sum, key) => sum + lines(key.name), lines(title.text) + 1) : 0;
    const legend = { title, font: { size: 12 }, tracegroupgap: 0, itemclick: false, itemdoubleclick: false, maxheight: legendHeight + 40 };
    const [top, axisRoom] = [this.sliders.length ? 52 : 34, 56];
    const mapHeight = !this.y ? 150 : this.isNarrow ? 290 : 440;
    if (this.isNarrow) {
      Object.assign(legend, { x: 0, y: -axisRoom / mapHeight, yanchor: "top" });
      return { legend, height: top + mapHeight + axisRoom + legendHeight + 12, margin: { l: 52, r: 8, t: top, b: axisRoom + legendHeight + 12 } };
    }
    Object.assign(legend, { x: this.layer.classes ? 1.02 : 1.2, y: 1 });
    return { legend, height: top + Math.max(mapHeight, legendHeight) + axisRoom, margin: { l: 60, r: 330, t: top, b: axisRoom } };
  }

  async draw() {
    const trace = this.trace();
    const blanks = this.blanks(trace);
    const keys = [...this.classKeys(), ...this.curveTraces()];
    this.isBlank = blanks === "all";
    if (this.isBlank) (trace.marker ?? trace).showscale = false;
    const panel = this.sliders.map((parameter) => `${parameter.name} = ${valueOf(parameter, parameter.index)}`).join(", ");
    const layout = {
      ...this.frame(keys),
      title: { text: panel, font: { size: 13 }, xref: "paper", x: 0 },
      xaxis: this.axis(this.x),
      yaxis: this.axis(this.y),
      annotations: this.annotations(),
      uirevision: "kept",
      showlegend: keys.length > 0,
      plot_bgcolor: this.sampled ? "#d7d7d7" : "#ffffff",
      hovermode: BY_TOUCH ? false : "closest",
      dragmode: BY_TOUCH ? false : "zoom", // A finger must be able to scroll past the map.
    };
    this.plot.style.height = `${layout.height}px`;
    this.plot.style.minHeight = "0";
    const remarks = this.remarks(blanks);
    Object.assign(this.root.querySelector(".remarks"), { textContent: remarks, hidden: !remarks });
    this.read();
    await Plotly.react(this.plot, [trace, ...keys], layout, CONTROLS);
  }

  hover({ pointIndex }) {
    if (this.isPinned) return;
    this.place = this.sampled ? Array(2).fill(this.layer.samples[pointIndex]) : pointIndex;
    this.read();
  }

  // Return the cell or the sample that is nearest to a point of the screen, or null if that is off the map.
  placeAt({ clientX, clientY }) {
    const box = this.plot.querySelector(".nsewdrag").getBoundingClientRect();
    if (clientX < box.left || clientX > box.right || clientY < box.top || clientY > box.bottom) return null;
    const distances = (parameter, [low, high], pixels, aim) =>
      parameter?.values.map((value) => Math.abs((pixels * (onScale(parameter, value) - low)) / (high - low) - aim));
    const across = distances(this.x, this.plot.layout.xaxis.range, box.width, clientX - box.left);
    const up = distances(this.y, this.plot.layout.yaxis.range ?? [0, 1], box.height, box.bottom - clientY);
    if (!this.sampled) return [up ? placeOfLeast(up) : 0, placeOfLeast(across)];
    const { samples } = this.layer;
    const nearest = samples[placeOfLeast(samples.map((sample) => Math.hypot(across[sample], up?.[sample] ?? 0)))];
    return samples.length ? [nearest, nearest] : null;
  }

  // Plotly reports no click of a finger, so presses are followed here. A second one on a pinned cell releases it.
  watchTaps() {
    let press = null;
    this.plot.addEventListener("pointerdown", (event) => (press = event), true);
    addEventListener("pointercancel", () => (press = null), true);
    addEventListener("pointerup", (event) => {
      const isTap = press && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < TAP;
      const place = isTap ? this.placeAt(event) : null;
      press = null;
      if (place) this.pin(place, !(this.isPinned && String(place) === String(this.place)));
    }, true);
  }

  pin(place, isPinned) {
    Object.assign(this, { place, isPinned });
    this.read();
    Plotly.relayout(this.plot, { annotations: this.annotations() });
  }

  read() {
    const hint = this.isPinned ? "This cell is pinned." : "Point at a cell to read it, and click or tap to pin it.";
    this.root.querySelector(".hint span").textContent = hint;
    this.root.querySelector(".hint button").hidden = !this.isPinned;
    const list = this.root.querySelector(".readout");
    list.replaceChildren();
    if (!this.place) return;
    const [row, column] = this.place;
    const add = (name, words, value, className = "") => {
      const item = element("li", list, { className });
      item.dataset.name = name;
      element("span", item, { textContent: words });
      element("output", item, { textContent: value });
    };
    for (const parameter of [...this.parameters].reverse()) {
      add(parameter.name, named(parameter), valueOf(parameter, parameter.index ?? (parameter === this.y ? row : column)));
    }
    for (const layer of [this.layer, ...this.layers.filter((other) => other !== this.layer)]) {
      add(layer.name, layer.label, describe(layer, this.cell(row, column)), layer === this.layer ? "shown" : "");
    }
  }
}

async function build(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  await Promise.all(data.layers.map(unpack));
  const explorer = new Explorer(root, data);
  await explorer.draw();
  explorer.plot.on("plotly_hover", (event) => explorer.hover(event.points[0]));
  explorer.watchTaps();
  let wasNarrow = explorer.isNarrow;
  addEventListener("resize", () => {
    if (explorer.isNarrow !== wasNarrow) explorer.draw();
    wasNarrow = explorer.isNarrow;
  });
  root.classList.add("ready");
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    build(target);
  }
}, { rootMargin: "600px" });
document.querySelectorAll(".explorer").forEach((root) => watcher.observe(root));
