// Text, tables and exports. Text from files reaches the page only through `textContent`.

const MOST_BEAT_ROWS = 20;
const MOST_LISTED_SPANS = 40;
const fixed = (value, decimals, missing = "–") => (Number.isFinite(value) ? value.toFixed(decimals) : missing);
const counted = (count) => count.toLocaleString("en");

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function fillTable(id, head, rows) {
  element(id).replaceChildren();
  return [head, ...rows].map((cells, index) => {
    const row = add(element(id), "tr");
    for (const cell of cells) add(row, index ? "td" : "th", cell);
    return row;
  }).slice(1);
}

function writeHeader() {
  document.title = `${data.name} · Purkinje report`;
  element("name").textContent = data.name;
  element("subtitle").textContent = `Lead ${data.lead} · ${Number(data.fs.toFixed(2))} Hz · ${data.detector}${data.time_scale === 1 ? "" : ` · heard ${data.time_scale} times slower`}`;
  const ventricular = beats.labels.split("V").length - 1;
  const classified = /[NVQ]/.test(beats.labels);
  const tiles = [["length", clock(data.duration_s)], ["beats", counted(beats.time.length)], ["mean bpm", fixed(data.hrv.mean_hr_bpm, 0)]];
  if (classified) tiles.push(["ventricular", counted(ventricular)]);
  if (data.raster) tiles.push(["spikes per neuron", `${fixed(data.raster.mean_rate_hz, 1)} Hz`]);
  for (const [name, value] of tiles) {
    const tile = add(element("tiles"), "div");
    add(tile, "dt", name);
    add(tile, "dd", value);
  }
  for (const warning of data.warnings) add(element("warnings"), "li", warning);
  element("comments").textContent = data.comments.join("\n");
  const shown = { warnings: data.warnings.length, "comments-section": data.comments.length, "categories-section": data.categories.length, "learned-section": data.learned.length, spans: data.spans.length, "v-legend": classified, "export-annotations": annotations.time.length };
  for (const [id, isShown] of Object.entries(shown)) element(id).hidden = !isShown;
  if (!data.raster) element("trace").style.height = "278px";
  const thinned = data.signal.fs < data.fs ? ` The trace is kept at ${data.signal.fs} Hz; all figures come from the whole signal.` : "";
  element("footer").textContent = `Made by Purkinje ${data.version}, for research and teaching. Not a medical device.${thinned}`;
}

/** A button for each of the longest spans, in time order. */
function writeSpans() {
  const longest = [...data.spans].sort((a, b) => b.to - b.from - (a.to - a.from)).slice(0, MOST_LISTED_SPANS);
  for (const { from, to, quality } of longest.sort((a, b) => a.from - b.from)) {
    add(element("spans"), "button", `${quality} ${clock(from, 1)} to ${clock(to, 1)}`).onclick = () => goTo(from);
  }
  if (data.spans.length > longest.length) add(element("spans"), "span", ` and ${counted(data.spans.length - longest.length)} shorter`);
}

function writeSummaries() {
  writeSpans();
  fillTable("hrv", ["Metric", "Value"], data.hrv_rows);
  element("hrv-note").textContent = data.hrv_note;
  const rows = columns.map(({ title, values, decimals, norm }) => {
    const sorted = values.filter(Number.isFinite).sort();
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => fixed(sorted[Math.floor(share * sorted.length)], decimals));
    return [title, median, sorted.length ? `${low} to ${high}` : "–", data.time_scale === 1 ? norm : "", counted(sorted.length)];
  });
  fillTable("measurements", ["", "Median", "Middle half", "Norm", "Beats"], rows);
  const counts = data.beats.flag_names.map((name, bit) => [name, beats.flags.reduce((sum, bits) => sum + ((bits >> bit) & 1), 0)]);
  element("flags").textContent = `Flagged beats: ${counts.map(([name, count]) => `${name} ${counted(count)}`).join(", ") || "none"}.`;
}

function beatCells(index, missing) {
  const values = columns.map(({ values, decimals }) => fixed(values[index], decimals, missing));
  return [beats.labels[index].trim(), ...values, flagNames(beats.flags[index]).join(" ")];
}

function writeBeatsInView() {
  const first = firstFrom(beats.time, view.from);
  const count = firstFrom(beats.time, view.from + view.span) - first;
  const rows = Array.from({ length: Math.min(count, MOST_BEAT_ROWS) }, (_, row) => [clock(beats.time[first + row], 3), ...beatCells(first + row, "–")]);
  if (count > MOST_BEAT_ROWS) rows.push([`and ${counted(count - MOST_BEAT_ROWS)} more`]);
  fillTable("beats", ["time", "label", ...columns.map((column) => column.name), "flags"], rows).forEach((row, index) => {
    row.classList.toggle("v", beats.labels[first + index] === "V");
  });
}

/** Quoted, and with an apostrophe before what a spreadsheet would run as a formula. */
const csvText = (text) => `"${(/^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
const csv = (rows) => `${rows.map((cells) => cells.join(",")).join("\n")}\n`;
const sampleAndTime = (time) => [Math.round(time * data.fs), time.toFixed(3)];

function beatsCsv() {
  const rows = Array.from(beats.time, (time, index) => [...sampleAndTime(time), ...beatCells(index, "")]);
  return csv([["sample", "time_s", "label", ...columns.map((column) => column.name), "flags"], ...rows]);
}

function annotationsCsv() {
  const row = (time, index) => [...sampleAndTime(time), csvText(annotations.codes[index]), csvText(annotations.texts[index] ?? "")];
  return csv([["sample", "time_s", "code", "text"], ...Array.from(annotations.time, row)]);
}

function download(ending, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = `${data.name}-${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
