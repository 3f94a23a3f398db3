// The zoomable trace, with the marks above it and the spikes below on the same time axis.

const BOX_PIXELS = 6;
const SHORTEST_VIEW_S = 0.5 / data.time_scale;
/** Beyond this, the trace is drawn from each second's extremes, and no signal is unpacked. */
const LONGEST_DETAILED_S = 900;
const LONGEST_RASTER_S = 120;

const view = { from: 0, span: 1 };
const traceWidth = () => Math.max(100, element("trace").clientWidth - LEFT - 8);
const beatColour = (index) => (beats.labels[index] === "V" ? colour.v : colour.r);

/** The lowest and highest value in each pixel column, or each sample where there is room. */
function visibleSignal(width) {
  const [from, to] = [view.from, view.from + view.span];
  const detailed = view.span <= LONGEST_DETAILED_S;
  const rate = detailed ? data.signal.fs : 1;
  const stride = Math.max(1, Math.floor((view.span * rate) / width / 2));
  const points = [];
  for (let start = Math.floor((from * rate) / stride) * stride; start <= to * rate + 1; start += stride) {
    const values = [];
    for (let index = start; index < start + stride; index++) {
      if (detailed) values.push(sampleAt(index));
      else values.push(envelope.low[index], envelope.high[index]);
    }
    for (const mv of values.length > 1 ? extent(values) : values) points.push([start / rate, Number.isFinite(mv) ? mv : NaN]);
  }
  return points;
}

function drawGrid(pen, x, top, bottom, width) {
  let boxS = 0.04 / data.time_scale;
  while ((boxS * width) / view.span < 3) boxS *= 5;
  pen.fillStyle = "#fffafa";
  pen.fillRect(LEFT, top, width, bottom - top);
  for (const [boxes, fill] of [[1, "#fbe6e6"], [5, "#f2bcbc"]]) {
    pen.fillStyle = fill;
    for (const time of multiples(boxes * boxS, view.from, view.from + view.span)) pen.fillRect(Math.round(x(time)), top, 1, bottom - top);
    for (let y = top; y <= bottom; y += boxes * BOX_PIXELS) pen.fillRect(LEFT, y, width, 1);
  }
  return boxS;
}

/** Calls `draw` with each index of `times` in view, unless there are more than `most`. */
function eachInView(times, most, draw) {
  const [first, end] = [firstFrom(times, view.from), firstFrom(times, view.from + view.span)];
  for (let index = first; index < end && end - first <= most; index++) draw(index);
}

function drawMarks(pen, x, y, width) {
  const aside = 0.06 / data.time_scale;
  const mark = (time, name, fill) => {
    const at = y(sampleAt(Math.round(time * data.signal.fs)));
    const isTrough = at > (y(sampleAt(Math.round((time - aside) * data.signal.fs))) + y(sampleAt(Math.round((time + aside) * data.signal.fs)))) / 2;
    pen.fillStyle = fill;
    pen.beginPath();
    pen.arc(x(time), at, view.span > 30 ? 1.8 : 3, 0, 2 * Math.PI);
    pen.fill();
    if (width / view.span > 50) label(pen, name, x(time), at + (isTrough ? 11 : -10), "center", fill);
  };
  if (view.span > LONGEST_DETAILED_S) return;
  pen.save();
  pen.font = "bold 11px system-ui, sans-serif";
  eachInView(marks.p, width / 12, (index) => mark(marks.p[index], "P", colour.p));
  eachInView(marks.t, width / 12, (index) => mark(marks.t[index], "T", colour.t));
  eachInView(beats.time, width, (index) => mark(beats.time[index], beats.labels[index] === "V" ? "V" : "R", beatColour(index)));
  pen.restore();
}

/** Redraws each ventricular beat in its colour. */
function drawVentricular(pen, x, y, points, width) {
  const times = points.map(([time]) => time);
  eachInView(beats.time, 2 * width, (index) => {
    if (beats.labels[index] !== "V") return;
    const part = points.slice(firstFrom(times, beats.time[index] - 0.1 / data.time_scale), firstFrom(times, beats.time[index] + 0.38 / data.time_scale));
    polyline(pen, part.map(([time, mv]) => [x(time), y(mv)]), colour.v, 1.8);
  });
}

function drawAnnotations(pen, x, width) {
  eachInView(annotations.time, width / 5, (index) => {
    const [code, text] = [annotations.codes[index], annotations.texts[index]];
    const fill = { p: colour.p, t: colour.t, V: colour.v, E: colour.v, r: colour.v, N: colour.quiet }[code] ?? colour.ink;
    label(pen, code, x(annotations.time[index]), 9, "center", fill);
    if (text) label(pen, text.slice(0, 40), x(annotations.time[index]), 28, "left", colour.ink);
  });
}

/** Each group of input lines gets a band, and the neurons the last. */
function rasterBands(top, bottom) {
  const { input_lines: lines, addresses, groups } = data.raster;
  const step = Math.min(groups.length > 1 ? 102 : 66, 5 * lines + 6 * groups.length) / groups.length;
  const bands = groups.map(({ name, first, count }, index) => (
    { name: name === "input" ? "encoder" : name, first, count, top: top + index * step, bottom: top + (index + 1) * step - 6, fill: "#0b7285" }));
  return [...bands, { name: "neurons", first: lines, count: addresses - lines, top: top + groups.length * step, bottom, fill: "#364052" }];
}

function drawRaster(pen, x, bands, width) {
  const { addresses, tick_hz: rate, from_s: from, to_s: to } = data.raster;
  for (const band of bands) {
    pen.fillStyle = "#f4f6f8";
    pen.fillRect(LEFT, band.top, width, band.bottom - band.top);
  }
  const note = (text) => label(pen, text, LEFT + width / 2, (bands.at(-1).top + bands.at(-1).bottom) / 2);
  if (view.from > to || view.from + view.span < from) {
    return note(`Spikes are kept from ${clock(from)} to ${clock(to)}. For these, run the report with --spikes-from ${Math.floor(view.from)}`);
  }
  if (view.span > LONGEST_RASTER_S) return note("Zoom in to see the spikes");
  const [first, end] = [view.from, view.from + view.span].map((time) => firstFrom(spikes, time * rate * addresses));
  const spikeWidth = Math.max(view.span > 20 ? 0.5 : 1, (0.8 * width) / view.span / rate);
  for (const band of bands) {
    const row = (band.bottom - band.top) / band.count;
    pen.fillStyle = band.fill;
    for (let index = first; index < end; index++) {
      const place = (spikes[index] % addresses) - band.first;
      if (place < 0 || place >= band.count) continue;
      pen.fillRect(x(Math.floor(spikes[index] / addresses) / rate), band.top + place * row, spikeWidth, Math.max(1, row * 0.85));
    }
  }
}

function drawTrace() {
  const { pen, height } = surface(element("trace"));
  const width = traceWidth();
  const [top, bottom] = [18, 258];
  const x = (time) => LEFT + ((time - view.from) / view.span) * width;
  const points = visibleSignal(width);
  const [low, high] = extent(points.map(([, mv]) => mv));
  // The gain goes in steps, as on a chart recorder, so that a box is a round voltage.
  const boxMv = low <= high ? roundStep(Math.max(0.02, (high - low) / 34)) : 0.1;
  const middle = low <= high ? Math.round((low + high) / 2 / boxMv) * boxMv : 0;
  const y = (mv) => (top + bottom) / 2 - ((mv - middle) / boxMv) * BOX_PIXELS;
  for (const mv of multiples(10 * boxMv, middle - 19 * boxMv, middle + 19 * boxMv)) label(pen, mv, LEFT - 5, y(mv), "right");
  uprightLabel(pen, data.calibrated ? "mV" : "uncalibrated", (top + bottom) / 2);
  if (annotations.time.length) label(pen, "record", LEFT - 5, 9, "right");
  for (const [time, text] of timeTicks(view.from, view.from + view.span, width)) {
    label(pen, text, Math.min(x(time), LEFT + width + 8 - pen.measureText(text).width / 2), height - 8);
  }
  const bands = data.raster ? rasterBands(bottom + 8, height - 18) : [];
  for (const band of bands) label(pen, band.name, LEFT - 5, (band.top + band.bottom) / 2, "right");

  pen.beginPath();
  pen.rect(LEFT, 0, width, height);
  pen.clip();
  const boxS = drawGrid(pen, x, top, bottom, width);
  shadeSpans(pen, x, top, bottom);
  polyline(pen, points.map(([time, mv]) => [x(time), y(mv)]), colour.ink, view.span > 30 ? 0.8 : 1.3);
  drawVentricular(pen, x, y, points, width);
  drawMarks(pen, x, y, width);
  drawAnnotations(pen, x, width);
  if (data.raster) drawRaster(pen, x, bands, width);
  const box = boxS < 1 ? `${Math.round(boxS * 1000)} ms` : `${Math.round(boxS)} s`;
  element("scale").textContent = `${clock(view.from, 1)} to ${clock(view.from + view.span, 1)} · small box ${box} × ${Number(boxMv.toPrecision(1))} mV`;
}
