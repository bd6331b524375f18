// One interactive map for each study, built when it first comes into view.
"use strict";

async function unpack(layer) {
  const bytes = Uint8Array.from(atob(layer.codes ?? layer.numbers), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const buffer = await new Response(stream).arrayBuffer();
  layer.values = layer.codes ? new Int16Array(buffer) : new Float32Array(buffer);
  layer.rank = new Map((layer.classes ?? []).map(([code], rank) => [code, rank]));
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function number(value) {
  return Number.isNaN(value) ? "none" : String(Number(value.toPrecision(6)));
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
  return layer.classes ? layer.rank.get(value) : Number.isFinite(value) ? value : null;
}

function colours(layer) {
  if (!layer.classes) return { colorscale: "Viridis", showscale: true };
  const count = layer.classes.length;
  const colorscale = layer.classes.flatMap(([, colour], rank) => [[rank / count, colour], [(rank + 1) / count, colour]]);
  return { colorscale, showscale: false, zmin: -0.5, zmax: count - 0.5, cmin: -0.5, cmax: count - 0.5 };
}

class Explorer {
  constructor(root, data) {
    Object.assign(this, data, { root, plot: root.querySelector(".plot"), layer: data.layers[0] });
    [this.x, this.y] = this.axes.map((name) => this.parameters.find((parameter) => parameter.name === name));
    this.sliders = this.sampled ? [] : this.parameters.slice(0, -this.axes.length);
    this.choice("variable", this.layers, "layer");
    if (this.sampled && this.parameters.length > 2) {
      this.choice("across", this.parameters, "x");
      this.choice("up", this.parameters, "y");
    }
    this.sliders.forEach((parameter) => this.slider(parameter));
  }

  choice(caption, options, key) {
    const label = element("label", this.root.querySelector(".controls"), { textContent: `${caption} ` });
    const select = element("select", label, { name: caption });
    options.forEach((option) => element("option", select, { textContent: option.name, selected: option === this[key] }));
    select.onchange = () => {
      this[key] = options[select.selectedIndex];
      this.draw();
    };
  }

  slider(parameter) {
    const label = element("label", this.root.querySelector(".controls"));
    const input = element("input", label, { type: "range", min: 0, max: parameter.values.length - 1, value: 0 });
    const caption = element("span", label);
    const move = () => {
      parameter.index = input.valueAsNumber;
      caption.textContent = ` ${parameter.name} = ${valueOf(parameter, parameter.index)}`;
    };
    input.oninput = () => {
      move();
      this.draw();
    };
    move();
  }

  cell(row, column) {
    const slice = this.sliders.reduce((index, parameter) => index * parameter.values.length + parameter.index, 0);
    return (slice * (this.y?.values.length ?? 1) + row) * this.x.values.length + column;
  }

  trace() {
    const { x, y, layer } = this;
    const hovertemplate = `${x.name} = %{x:.6~g}<br>${y ? `${y.name} = %{y:.6~g}<br>` : ""}%{text}<extra></extra>`;
    const common = { x: x.values, hovertemplate, showlegend: false };
    if (this.sampled) {
      const each = (read) => x.values.map((_, cell) => read(layer, cell));
      const marker = { ...colours(layer), color: each(shade), size: x.values.length < 200 ? 12 : 5 };
      return { ...common, type: "scatter", mode: "markers", y: y?.values ?? each(() => 0), text: each(describe), marker };
    }
    const rows = y?.values ?? [0];
    const each = (read) => rows.map((_, row) => x.values.map((_, column) => read(layer, this.cell(row, column))));
    return { ...common, ...colours(layer), type: "heatmap", y: rows, z: each(shade), text: each(describe) };
  }

  axis(parameter) {
    if (!parameter) return { visible: false };
    const type = parameter.log ? "log" : "linear";
    return { title: { text: parameter.name }, type, uirevision: parameter.name, showgrid: false, zeroline: false, ticks: "outside", showline: true, mirror: true };
  }

  async draw() {
    const named = new Set();
    const curves = this.curves.map((curve) => ({
      ...curve, type: "scatter", hoverinfo: "skip", legendgroup: curve.name, showlegend: !named.has(curve.name) && !!named.add(curve.name),
    }));
    const layout = {
      xaxis: this.axis(this.x),
      yaxis: this.axis(this.y),
      uirevision: "kept",
      showlegend: curves.length > 0,
      legend: { orientation: "h", y: -0.16, font: { size: 11 } },
      margin: { l: 60, r: 10, t: 28, b: 50 },
      plot_bgcolor: this.sampled ? "#d7d7d7" : "#ffffff",
      hovermode: "closest",
    };
    await Plotly.react(this.plot, [this.trace(), ...curves], layout, { responsive: true, displaylogo: false, showSendToCloud: false });
    const legend = this.root.querySelector(".key");
    legend.replaceChildren();
    element("li", legend, { textContent: this.layer.label, className: "quiet" });
    for (const [, colour, name] of this.layer.classes ?? []) {
      const item = element("li", legend);
      element("i", item).style.background = colour;
      item.append(name);
    }
  }

  read({ pointIndex }) {
    const [row, column] = this.sampled ? [pointIndex, pointIndex] : pointIndex;
    const cell = this.sampled ? pointIndex : this.cell(row, column);
    const position = (parameter) => parameter.index ?? (parameter === this.y ? row : column);
    const table = this.root.querySelector(".readout");
    table.replaceChildren();
    for (const [name, text] of [
      ...this.parameters.map((parameter) => [parameter.name, valueOf(parameter, position(parameter))]).reverse(),
      ...this.layers.map((layer) => [layer.name, describe(layer, cell)]),
    ]) {
      const line = element("tr", table);
      element("th", line, { textContent: name });
      element("td", line, { textContent: text });
    }
  }
}

async function build(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  await Promise.all(data.layers.map(unpack));
  const explorer = new Explorer(root, data);
  await explorer.draw();
  explorer.plot.on("plotly_hover", (event) => explorer.read(event.points[0]));
  root.classList.add("ready");
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    build(target);
  }
}, { rootMargin: "600px" });
document.querySelectorAll(".explorer").forEach((root) => watcher.observe(root));
