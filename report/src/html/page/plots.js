// The average beats, the learned weights and the four plots of the RR intervals.

const INTERVAL_COLOURS = { k: colour.r, e: colour.v, i: "#b08900", g: "#98a2b0", p: "#98a2b0" };
const keptMs = intervals.ms.filter((_, index) => intervals.kinds[index] === "k");

function padded([low, high], least) {
  const margin = Math.max(least, 0.08 * (high - low));
  return [low - margin, high + margin];
}

const rrRange = padded(extent(intervals.ms.filter((_, index) => intervals.kinds[index] !== "g")), 20 / data.time_scale);

function drawAverages(canvas, averages) {
  if (!averages.length) return nothingToDraw(canvas, "No whole beat");
  const { first_ms: first, step_ms: step } = averages[0];
  const range = padded(extent(averages.flatMap((average) => average.mv)), 0.05);
  const { pen, x, y, right } = axes(canvas, [first, first + step * averages[0].mv.length], range, "ms from R", "mV");
  averages.forEach((average, row) => {
    const stroke = average.ventricular ? colour.v : colour.r;
    polyline(pen, average.mv.map((mv, index) => [x(first + index * step), y(mv)]), stroke, 1.8);
    label(pen, `${average.name}: ${average.count.toLocaleString("en")}`, right, 16 + 13 * row, "right", stroke);
  });
}

/** The points are drawn once and copied after that, since a day has 100,000 of them. */
let tachogram = null;

function drawTachogram() {
  const canvas = element("tachogram");
  if (!Number.isFinite(rrRange[0])) return nothingToDraw(canvas, "No RR intervals");
  const { pen, x, y, top, bottom } = axes(canvas, [0, data.duration_s], rrRange, null, "RR, ms");
  if (tachogram?.width === canvas.width) {
    pen.putImageData(tachogram, 0, 0);
  } else {
    shadeSpans(pen, x, top, bottom);
    const size = intervals.ms.length > 3000 ? 1.2 : 3;
    if (intervals.ms.length <= 600) {
      const points = Array.from(intervals.ms, (ms, index) => [x(intervals.time[index]), intervals.kinds[index] === "k" ? y(ms) : NaN]);
      polyline(pen, points, colour.r, 0.8);
    }
    eachKind(pen, (index) => pen.fillRect(x(intervals.time[index]) - size / 2, y(intervals.ms[index]) - size / 2, size, size));
    tachogram = pen.getImageData(0, 0, canvas.width, canvas.height);
  }
  pen.fillStyle = "#1f5fc428";
  pen.fillRect(x(view.from), top, Math.max(3, x(view.from + view.span) - x(view.from)), bottom - top);
}

/** Calls `draw` for each interval, in the colour of `kindOf` it. */
function eachKind(pen, draw, kindOf = (index) => intervals.kinds[index]) {
  for (const [kind, fill] of Object.entries(INTERVAL_COLOURS)) {
    pen.fillStyle = fill;
    for (let index = 0; index < intervals.ms.length; index++) if (kindOf(index) === kind) draw(index);
  }
}

function drawHistogram() {
  if (!keptMs.length) return nothingToDraw(element("histogram"), "No normal intervals");
  const [low, high] = padded(extent(keptMs), 20 / data.time_scale);
  // Intervals are whole samples, so a bin of any other width would make a comb.
  const sampleMs = 1000 / data.interval_fs;
  const binMs = sampleMs * Math.ceil((high - low) / Math.min(50, 4 + 1.5 * Math.sqrt(keptMs.length)) / sampleMs);
  const start = (Math.floor(low / sampleMs) + 0.5) * sampleMs;
  const counts = new Array(Math.ceil((high - start) / binMs) + 1).fill(0);
  for (const ms of keptMs) counts[Math.max(0, Math.floor((ms - start) / binMs))]++;
  const { pen, x, y } = axes(element("histogram"), [low, high], [0, Math.max(6, 1.05 * Math.max(...counts))], "RR, ms", "intervals");
  pen.fillStyle = colour.r;
  counts.forEach((count, bin) => pen.fillRect(x(start + bin * binMs), y(count), Math.max(1, x(binMs) - x(0) - 1), y(0) - y(count)));
}

function drawSpectrum() {
  if (!data.spectrum) return nothingToDraw(element("spectrum"), "Needs 30 s of normal beats");
  const { step_hz: step, density } = data.spectrum;
  // The slowest swings can be a thousand times the rest, so they may run off the top.
  const highest = Math.max(1, ...density.slice(Math.ceil(0.02 / step)));
  const { pen, x, y, top, bottom } = axes(element("spectrum"), [0, 0.5], [0, 1.2 * highest], "Hz", "ms²/Hz");
  for (const [name, low, high, fill] of [["VLF", 0, 0.04, "#98a2b026"], ["LF", 0.04, 0.15, "#1f5fc41c"], ["HF", 0.15, 0.4, "#0b7a5c1c"]]) {
    pen.fillStyle = fill;
    pen.fillRect(x(low), top, x(high) - x(low), bottom - top);
    label(pen, name, Math.max(LEFT + 11, x((low + high) / 2)), top + 7);
  }
  polyline(pen, density.map((power, bin) => [x(bin * step), y(power)]), colour.ink, 1.2);
}

function drawPoincare() {
  if (keptMs.length < 3) return nothingToDraw(element("poincare"), "Too few normal intervals");
  const { pen, x, y } = axes(element("poincare"), rrRange, rrRange, "RR, ms", "next RR, ms");
  polyline(pen, rrRange.map((ms) => [x(ms), y(ms)]), colour.line, 1);
  const size = intervals.ms.length > 3000 ? 1.5 : 3;
  const kindOf = (index) => (intervals.kinds[index] === "k" ? intervals.kinds[index + 1] : intervals.kinds[index]);
  pen.globalAlpha = 0.6;
  eachKind(pen, (index) => pen.fillRect(x(intervals.ms[index]) - size / 2, y(intervals.ms[index + 1]) - size / 2, size, size), kindOf);
  pen.globalAlpha = 1;
  const mean = 60000 / data.hrv.mean_hr_bpm;
  const ellipse = multiples(0.1, 0, 6.3).map((angle) => {
    const [along, across] = [data.hrv.sd2_ms * Math.cos(angle), data.hrv.sd1_ms * Math.sin(angle)];
    return [x(mean + (along - across) / Math.SQRT2), y(mean + (along + across) / Math.SQRT2)];
  });
  polyline(pen, ellipse, colour.ink, 1.2);
}

function drawLearned() {
  element("learned").replaceChildren();
  const canvases = data.learned.map(({ title, text }) => {
    const cell = add(element("learned"), "div");
    const [, canvas] = [add(cell, "h3", title), add(cell, "canvas"), add(cell, "p", text)];
    return canvas;
  });
  data.learned.forEach(({ points, x_name: xName, y_name: yName }, index) => {
    const weights = padded(extent([0, ...points.flatMap((point) => point.slice(1))]), 2);
    const { pen, x, y } = axes(canvases[index], padded(extent(points.map(([at]) => at)), 1), weights, xName, yName);
    polyline(pen, points.map(([at, first]) => [x(at), y(first)]), INTERVAL_COLOURS.g, 1.4);
    polyline(pen, points.map(([at, , last]) => [x(at), y(last)]), colour.r, 1.8);
    pen.fillStyle = colour.r;
    for (const [at, , last] of points) pen.fillRect(x(at) - 2, y(last) - 2, 4, 4);
  });
}

function drawPlots() {
  drawLearned();
  drawAverages(element("average"), data.averages);
  const canvases = data.categories.map(() => document.createElement("canvas"));
  element("categories").replaceChildren(...canvases);
  canvases.forEach((canvas, index) => drawAverages(canvas, [data.categories[index]]));
  drawHistogram();
  drawSpectrum();
  drawPoincare();
}
