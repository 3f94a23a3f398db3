// Reads what `packing.rs` wrote. The signal is unpacked only where it is looked at.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

/** Base-64 digits of five bits and a continuation bit; 0 is a missing value, the rest zigzag differences. */
function unpack(text) {
  const values = new Float64Array(text.length);
  let count = 0, last = 0, code = 0, place = 1;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    const digit = char - (char > 92 ? 63 : 62);
    code += (digit & 31) * place;
    place *= 32;
    if (digit >= 32) continue;
    if (code > 0) last += code % 2 ? (code - 1) / 2 : -code / 2;
    values[count++] = code > 0 ? last : NaN;
    code = 0;
    place = 1;
  }
  return values.subarray(0, count);
}

const scaled = (text, unit) => unpack(text).map((value) => value * unit);
const seconds = (text) => unpack(text).map((sample) => sample / data.fs);

const marks = { p: seconds(data.p_marks), t: seconds(data.t_marks) };
const beats = { time: seconds(data.beats.samples), labels: data.beats.labels, flags: unpack(data.beats.flags) };
const columns = data.beats.columns.map((column) => ({ ...column, values: scaled(column.values, 10 ** -column.decimals) }));
const annotations = { ...data.annotations, time: seconds(data.annotations.samples) };
const intervals = { time: scaled(data.intervals.end_ms, 0.001), ms: scaled(data.intervals.tenths_ms, 0.1), kinds: data.intervals.kinds };
const envelope = { low: scaled(data.signal.low, data.signal.unit_mv), high: scaled(data.signal.high, data.signal.unit_mv) };
const spikes = data.raster && unpack(data.raster.spikes);

const chunkElements = document.querySelectorAll("script.signal");
const chunks = new Map();

/** Sample `index` of the embedded signal in mV; NaN in a gap or outside the record. */
function sampleAt(index) {
  const number = Math.floor(index / data.signal.chunk);
  if (!chunks.has(number)) {
    if (chunks.size > 100) chunks.clear();
    chunks.set(number, scaled(chunkElements[number]?.textContent ?? "", data.signal.unit_mv));
  }
  return chunks.get(number)[index % data.signal.chunk] ?? NaN;
}

/** The first index of ascending `values` that is at or above `value`. */
function firstFrom(values, value) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least and greatest of `values` that are numbers; infinite if none is. */
function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

const flagNames = (bits) => data.beats.flag_names.filter((_, bit) => (bits >> bit) & 1);

function clock(time, decimals = 0) {
  const rounded = Number(time.toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}
