// The map, section, profile and fit of a survey's report. __init__.py beside this packs their data.
"use strict";
(async () => {
  const MOST_MARKS = 3000; // beyond so many stations in view, the map is a raster
  const RASTER = 220, COLUMNS = 500, ROWS = 150, GAP = 3;
  const PALETTE = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"];
  const TYPES = { uint8: Uint8Array, float32: Float32Array, float64: Float64Array };
  const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] };

  const element = (id) => document.getElementById(id);
  const range = (count) => Array.from({ length: count }, (_, i) => i);
  const short = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
  // Plotly reads tags in labels.
  const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  async function unpack(id) {
    const text = atob(element(id).textContent), packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    const buffer = await new Response(stream).arrayBuffer();
    let at = 4 + new DataView(buffer).getUint32(0, true);
    const facts = JSON.parse(new TextDecoder().decode(buffer.slice(4, at)));
    facts.data = {};
    for (const [key, type, size] of facts.arrays) {
      at = 8 * Math.ceil(at / 8);
      facts.data[key] = new TYPES[type](buffer, at, size);
      at += facts.data[key].byteLength;
    }
    return facts;
  }

  const survey = await unpack("survey"), data = survey.data, depths = survey.depths;
  const byDepth = [...survey.profiles, ...survey.chances];
  const verdictScale = { label: "Verdict", limits: [-0.5, 3.5],
    colours: survey.verdicts.flatMap(([, colour], i) => [[i / 4, colour], [(i + 1) / 4, colour]]) };
  const scales = [...byDepth, ...survey.numbers, verdictScale];
  const state = { scale: scales[0], line: survey.lines[0], level: 0, station: -1, view: null };

  // Values are on their colour scale: logarithms, where that is logarithmic.
  function decoded(scale, part, station, level) {
    const code = data[`${scale.key} ${part}`][station * depths.length + level];
    const [low, high] = part === "strength" ? [0, 1] : scale.ends;
    return code > survey.codes ? NaN : low + (code * (high - low)) / survey.codes;
  }

  function mappedValue(station) {
    const scale = state.scale;
    if (scale === verdictScale) return data.verdict[station];
    if (byDepth.includes(scale)) return decoded(scale, "median", station, state.level);
    const value = data[`${scale.key} value`][station];
    return scale.logarithmic ? Math.log10(value) : value;
  }

  const given = (scale, value) => (scale.logarithmic ? 10 ** value : value);
  const sectionScale = () => (byDepth.includes(state.scale) ? state.scale : byDepth[0]);

  function colourBar(scale) {
    const bar = { title: { text: asText(scale.label), side: "right" }, thickness: 12, outlinewidth: 0 };
    const [low, high] = scale.limits;
    if (scale === verdictScale) {
      return { ...bar, title: {}, tickvals: range(4), ticktext: survey.verdicts.map(([word]) => word) };
    }
    if (!scale.logarithmic || high - low < 0.5) {
      const tickvals = range(5).map((i) => low + (i * (high - low)) / 4);
      return scale.logarithmic ? { ...bar, tickvals, ticktext: tickvals.map((v) => short(10 ** v)) } : bar;
    }
    const ticks = range(Math.ceil(high - low) + 2).flatMap((i) =>
      (high - low > 2.5 ? [1] : [1, 2, 5]).map((factor) => factor * 10 ** (Math.floor(low) + i)));
    return { ...bar, tickvals: ticks.map(Math.log10), ticktext: ticks.map(short) };
  }

  const raster = (scale, x, y, z) => ({ type: "heatmap", x, y, z, colorscale: scale.colours, zmin: scale.limits[0],
    zmax: scale.limits[1], colorbar: colourBar(scale), hoverinfo: "none", hoverongaps: false });
  const curve = (x, y, line, more) => ({ type: "scatter", mode: "lines", x, y, line, hoverinfo: "skip", ...more });
  const axis = (text, more) => ({ title: { text: asText(text), standoff: 6 }, zeroline: false, automargin: true,
    showline: true, mirror: true, linecolor: "#999", ...more });
  const layout = (more) => ({ margin: { l: 60, r: 10, t: 28, b: 45 }, showlegend: false, font: { size: 12 },
    hovermode: "closest", ...more });

  function depthAxis() {
    const range = survey.logDepth ? [survey.bottom, depths[0]].map(Math.log10) : [survey.bottom, 0];
    return axis("Depth (m)", { type: survey.logDepth ? "log" : "linear", range });
  }

  function extent(values) {
    let low = Infinity, high = -Infinity;
    for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    return [low, high];
  }

  function mapRaster(stations) {
    const [[west, east], [south, north]] = [data.east, data.north].map((all) => extent(stations.map((i) => all[i])));
    const cell = Math.max(east - west, (north - south) * survey.map.aspect) / RASTER || 1;
    const tall = cell / survey.map.aspect;
    const x = range(Math.round((east - west) / cell) + 1).map((i) => west + i * cell);
    const y = range(Math.round((north - south) / tall) + 1).map((i) => south + i * tall);
    const z = y.map(() => x.map(() => null));
    for (const i of stations) {
      const row = z[Math.round((data.north[i] - south) / tall)], column = Math.round((data.east[i] - west) / cell);
      const value = mappedValue(i), hides = state.scale === verdictScale && row[column] > value;
      if (Number.isFinite(value) && !hides) row[column] = value;
    }
    return raster(state.scale, x, y, z);
  }

  function mapMarks(stations) {
    const scale = state.scale, reach = data[`${scale.key} reach`], size = stations.length > 500 ? 6 : 9;
    const marker = { color: stations.map(mappedValue), colorscale: scale.colours, cmin: scale.limits[0],
      cmax: scale.limits[1], colorbar: colourBar(scale), opacity: 1, line: { width: 0 },
      size: stations.map((i) => (reach && reach[i] < depths[state.level] ? size / 2 : size)) };
    return { type: "scatter", mode: "markers", x: stations.map((i) => data.east[i]),
      y: stations.map((i) => data.north[i]), marker, hoverinfo: "none" };
  }

  function drawMap() {
    if (!survey.map) return null;
    const [west, east, south, north] = state.view || [-Infinity, Infinity, -Infinity, Infinity];
    const seen = range(survey.count).filter((i) =>
      data.east[i] >= west && data.east[i] <= east && data.north[i] >= south && data.north[i] <= north);
    const chosen = { type: "scatter", mode: "markers", x: [data.east[state.station]], y: [data.north[state.station]],
      marker: { symbol: "circle-open", size: 17, color: "crimson", line: { width: 2 } }, hoverinfo: "skip" };
    const [x, y] = survey.map.labels, plain = { tickformat: "~r", nticks: 5 };
    const yaxis = axis(y, { scaleanchor: "x", scaleratio: survey.map.aspect, ...plain });
    const traces = [seen.length > MOST_MARKS ? mapRaster(seen) : mapMarks(seen), chosen];
    const frame = { xaxis: axis(x, plain), yaxis, uirevision: "map", plot_bgcolor: "#f5f5f5" };
    return Plotly.react("map", traces, layout(frame), CONFIG);
  }

  const along = (i) => (state.line.placed ? data.distance[i] : i - state.line.first);
  const lineStations = () => range(state.line.end - state.line.first)
    .map((i) => state.line.first + i).filter((i) => data.verdict[i] < 3);

  function nearest(stations, distance) {
    let [best, least] = [-1, Infinity];
    for (const i of stations) if (distance(i) < least) [best, least] = [i, distance(i)];
    return best;
  }

  // For each column of the section, the station that fills it, or -1 in a gap.
  function sectionColumns(stations) {
    const steps = stations.slice(1).map((i, k) => along(i) - along(stations[k])).sort((a, b) => a - b);
    const half = steps[steps.length >> 1] / 2 || 0.5;
    const [start, end] = [along(stations[0]) - half, along(stations.at(-1)) + half];
    const x = range(COLUMNS).map((i) => start + ((i + 0.5) * (end - start)) / COLUMNS);
    const widest = Math.max(GAP * half, (end - start) / COLUMNS);
    let k = 0;
    return [x, x.map((place) => {
      while (k + 1 < stations.length && along(stations[k + 1]) - place <= place - along(stations[k])) k++;
      return Math.abs(along(stations[k]) - place) <= widest ? stations[k] : -1;
    })];
  }

  function levelAt(depth) {
    let level = 0;
    while (level + 1 < depths.length && depths[level + 1] + depths[level] < 2 * depth) level++;
    return level;
  }

  function drawSection() {
    const scale = sectionScale(), stations = lineStations(), [x, owners] = sectionColumns(stations);
    const hilly = state.line.topography, reach = data[`${scale.key} reach`];
    const ground = (i) => (hilly && i >= 0 ? data.elevation[i] : NaN);
    const [lowest, highest] = extent(stations.map(ground));
    const deepest = Math.min(survey.bottom, reach ? 1.25 * extent(stations.map((i) => reach[i]))[1] || Infinity : Infinity);
    const bottom = lowest - Math.max(deepest, survey.bottom / 10);
    const y = hilly ? range(ROWS).map((i) => bottom + ((i + 0.5) * (highest - bottom)) / ROWS) : depths;
    const grid = (value) => y.map((height) => owners.map((i) => {
      const depth = hilly ? ground(i) - height : height;
      return i >= 0 && depth >= 0 && depth <= survey.bottom * 1.001 ? value(i, levelAt(depth)) : null;
    }));
    const traces = [raster(scale, x, y, grid((i, level) => decoded(scale, "median", i, level)))];
    const at = (depth) => owners.map((i) => (i < 0 ? null : hilly ? ground(i) - depth(i) : depth(i)));
    if (reach) {
      const veil = grid((i, level) =>
        1 - Math.min(decoded(scale, "strength", i, level), depths[level] > reach[i] ? survey.faintest : 1));
      traces.push({ type: "heatmap", x, y, z: veil, zmin: 0, zmax: 1, showscale: false, hoverinfo: "skip",
        colorscale: [[0, "rgba(255,255,255,0)"], [1, "rgba(255,255,255,1)"]] });
      traces.push(curve(x, at((i) => reach[i]), { color: "black", width: 1, dash: "dash" }));
    }
    traces.push(curve(x, at(() => depths[state.level]), { color: "crimson", width: 1, dash: "dot" }));
    if (hilly) traces.push(curve(x, at((i) => -data.sensor_height[i]), { color: PALETTE[3], width: 1 }));
    const isHere = state.station >= state.line.first && state.station < state.line.end;
    const shapes = isHere ? [{ type: "line", x0: along(state.station), x1: along(state.station), yref: "paper",
      y0: 0, y1: 1, line: { color: "crimson", width: 1 } }] : [];
    const xaxis = axis(state.line.placed ? "Distance along the line (m)" : "Station, as listed", { showgrid: false });
    const yaxis = { ...(hilly ? axis("Elevation (m)") : depthAxis()), showgrid: false };
    return Plotly.react("section", traces, layout({ xaxis, yaxis, shapes, uirevision: state.line.first + 1 }), CONFIG);
  }

  function drawProfile() {
    const scale = survey.profiles.includes(state.scale) ? state.scale : survey.profiles[0];
    const values = (part) => range(depths.length).map((k) => given(scale, decoded(scale, part, state.station, k)));
    const reach = data[`${scale.key} reach`][state.station], ends = extent([...values("low"), ...values("high")]);
    const traces = [
      curve(values("low"), depths, { width: 0 }, { showlegend: false }),
      curve(values("high"), depths, { width: 0 }, { fill: "tonextx", fillcolor: "rgba(0,114,178,.25)", name: "95 %" }),
      curve(values("median"), depths, { color: PALETTE[0] }, { name: "median", hoverinfo: "x+y" }),
      curve(ends, [reach, reach], { color: "black", width: 1, dash: "dash" }, { name: "depth of investigation" }),
    ];
    const xaxis = axis(scale.label, { type: scale.logarithmic ? "log" : "linear", exponentformat: "power" });
    const legend = { orientation: "h", y: 1, yanchor: "bottom" };
    return Plotly.react("profile", traces, layout({ xaxis, yaxis: depthAxis(), showlegend: true, legend }), CONFIG);
  }

  // Curves with one label share a panel. Those that have names are sizes, on logarithmic axes.
  function drawFit(block, place) {
    let at = 4 * block.fits.slice(0, place).flat().reduce((sum, [, count]) => sum + count, 0);
    const panels = [], traces = [], frame = {}, names = [];
    for (const [look, count] of block.fits[place]) {
      const [label, name, logarithmic, axisLabel, logAxis, falling] = block.looks[look];
      const [x, seen, error, response] = range(4).map((k) => range(count).map((i) => block.data.points[at + 4 * i + k]));
      const size = (value) => (logarithmic ? 10 ** value : name ? Math.abs(value) : value);
      at += 4 * count;
      if (!panels.includes(label)) panels.push(label);
      const isNew = !names.includes(name) && names.push(name);
      const n = panels.indexOf(label) ? panels.indexOf(label) + 1 : "", color = PALETTE[names.indexOf(name) % 6];
      const axes = { xaxis: `x${n}`, yaxis: `y${n}`, legendgroup: name };
      const bar = (sign) => seen.map((v, i) => (logarithmic ? sign * (size(v + sign * error[i]) - size(v)) : error[i]));
      const symbol = seen.map((value) => (name && !logarithmic && value < 0 ? "circle-open" : "circle"));
      traces.push({ type: "scatter", mode: "markers", x, y: seen.map(size), name: asText(name || "observed"), ...axes,
        marker: { color, size: count > 60 ? 3 : 6, symbol }, showlegend: Boolean(isNew), hoverinfo: "x+y",
        error_y: { array: bar(1), arrayminus: bar(-1), symmetric: false, width: 0, thickness: 1, color } });
      traces.push(curve(x, response.map(size), { color: "black", width: 1 },
        { name: "median response", showlegend: traces.length === 1, ...axes }));
      const type = (isLog) => ({ type: isLog ? "log" : "linear", exponentformat: "power" });
      frame[`xaxis${n}`] = axis(axisLabel, { ...type(logAxis), autorange: falling ? "reversed" : true });
      frame[`yaxis${n}`] = axis(label, type(logarithmic || name));
    }
    const grid = { rows: 1, columns: Math.max(panels.length, 1), pattern: "independent", xgap: 0.25 };
    const legend = { orientation: "h", y: 1, yanchor: "bottom" };
    return Plotly.react("fit", traces, layout({ ...frame, grid, showlegend: true, legend }), CONFIG);
  }

  async function choose(station) {
    if (station < 0) return;
    const number = survey.lines.findIndex((line) => station >= line.first && station < line.end);
    if (number >= 0) [state.line, element("line").value] = [survey.lines[number], number];
    state.station = station;
    const block = await unpack(`block-${Math.floor(station / survey.block)}`), place = station % survey.block;
    if (station !== state.station) return; // a later click has overtaken this one
    await Promise.all([drawMap(), drawSection(), drawProfile(), drawFit(block, place)]);
    const figures = survey.numbers.map((scale) => [scale.label, data[`${scale.key} value`][station]])
      .filter(([, value]) => Number.isFinite(value)).map(([label, value]) => `${label}: ${short(value)}.`);
    const verdict = `Station ${block.names[place]}: ${survey.verdicts[data.verdict[station]][0]}.`;
    element("station").textContent = `${[verdict, ...figures].join(" ")}\n${block.remarks[place]}`;
  }

  function redraw() {
    state.scale = scales[element("shown").value];
    state.line = survey.lines[element("line").value];
    state.level = Number(element("depth").value);
    element("depth-text").textContent = `${short(depths[state.level])} m`;
    return Promise.all([drawMap(), drawSection(), state.station >= 0 && drawProfile()]);
  }

  scales.forEach((scale, i) => element("shown").add(new Option(scale.label, i)));
  survey.lines.forEach((line, i) => element("line").add(new Option(line.name || "all stations", i)));
  Object.assign(element("depth"), { max: depths.length - 1, value: levelAt(survey.startDepth) });
  element("map").hidden = !survey.map;
  await redraw();
  await choose(lineStations()[0]);

  let isDue = false; // a dragged slider asks far more often than a large map can be drawn
  for (const [id, event] of [["shown", "change"], ["line", "change"], ["depth", "input"]]) {
    element(id).addEventListener(event, () => {
      if (!isDue) requestAnimationFrame(() => { isDue = false; redraw(); });
      isDue = true;
    });
  }
  element("section").on("plotly_click", ({ points: [{ x }] }) =>
    choose(nearest(lineStations(), (i) => Math.abs(along(i) - x))));
  if (survey.map) {
    element("map").on("plotly_click", ({ points: [{ x, y }] }) =>
      choose(nearest(range(survey.count), (i) => Math.hypot(data.east[i] - x, survey.map.aspect * (data.north[i] - y)))));
    element("map").on("plotly_relayout", (change) => {
      const { xaxis, yaxis } = element("map").layout;
      state.view = change["xaxis.autorange"] ? null : [...xaxis.range, ...yaxis.range];
      if (survey.count > MOST_MARKS) drawMap();
    });
  }
  element("explorer").dataset.ready = "true";
})();
