// Moving and zooming, and the first drawing.

let drawIsDue = false;

function drawView() {
  drawIsDue = false;
  drawTrace();
  drawTachogram();
  writeBeatsInView();
}

function setView(from, span = view.span) {
  view.span = Math.min(Math.max(span, SHORTEST_VIEW_S), Math.max(data.duration_s, SHORTEST_VIEW_S));
  view.from = Math.max(0, Math.min(from, data.duration_s - view.span));
  if (!drawIsDue) requestAnimationFrame(drawView);
  drawIsDue = true;
}

/** 25 mm/s, so that the boxes are square. */
const paperSpan = () => (traceWidth() / BOX_PIXELS) * (0.04 / data.time_scale);
const shareOf = (event) => (event.offsetX - LEFT) / traceWidth();

function zoom(factor, share = 0.5) {
  const span = Math.max(view.span * factor, SHORTEST_VIEW_S);
  setView(view.from + share * (view.span - span), span);
}

function goTo(time) {
  const span = view.span > 60 ? paperSpan() : view.span;
  setView(time - span / 2, span);
}

let lastVisited = -1;

function goToNextIrregular() {
  const isInView = beats.time[lastVisited] >= view.from && beats.time[lastVisited] <= view.from + view.span;
  const start = isInView ? lastVisited + 1 : firstFrom(beats.time, view.from);
  for (let step = 0; step < beats.time.length; step++) {
    const index = (start + step) % beats.time.length;
    if (beats.labels[index] === "V" || flagNames(beats.flags[index]).some((name) => ["irregular", "lone_p"].includes(name))) {
      lastVisited = index;
      return goTo(beats.time[index]);
    }
  }
}

function listen() {
  const trace = element("trace");
  let grabbed = 0;
  trace.onpointerdown = (event) => {
    grabbed = view.from + shareOf(event) * view.span;
    trace.setPointerCapture(event.pointerId);
  };
  trace.onpointermove = (event) => trace.hasPointerCapture(event.pointerId) && setView(grabbed - shareOf(event) * view.span);
  trace.addEventListener("wheel", (event) => {
    // A plain wheel still scrolls the page.
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 150), shareOf(event));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) setView(view.from + (event.deltaX / traceWidth()) * view.span);
    else return;
    event.preventDefault();
  }, { passive: false });
  const keys = {
    ArrowLeft: () => setView(view.from - view.span / 4),
    ArrowRight: () => setView(view.from + view.span / 4),
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    n: goToNextIrregular,
  };
  document.onkeydown = (event) => event.target !== element("go") && !(event.ctrlKey || event.metaKey || event.altKey) && keys[event.key]?.();
  element("tachogram").onclick = (event) => goTo(shareOf(event) * data.duration_s);
  element("go").onchange = ({ target }) => {
    const time = target.value.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
    if (Number.isFinite(time)) goTo(time);
  };
  const buttons = {
    "zoom-in": keys["+"],
    "zoom-out": keys["-"],
    "zoom-all": () => setView(0, data.duration_s),
    "next-flag": goToNextIrregular,
    "export-hrv": () => download("hrv.json", JSON.stringify(data.hrv, null, 2)),
    "export-beats": () => download("beats.csv", beatsCsv()),
    "export-annotations": () => download("annotations.csv", annotationsCsv()),
  };
  for (const [id, act] of Object.entries(buttons)) element(id).onclick = act;
  window.onresize = () => {
    drawPlots();
    drawView();
  };
  window.onhashchange = followAddress;
}

/** `report.html#t=90` opens at 90 s. */
function followAddress() {
  const time = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  setView(Number.isFinite(time) ? time : (data.raster?.from_s ?? 0), paperSpan());
}

writeHeader();
writeSummaries();
listen();
followAddress();
drawPlots();
drawView();
