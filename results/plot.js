// Draws `trace`: {end, lanes: [{name, unit, kind, times, values}]}, with the arrays in base 64.
"use strict";
const LEFT = 64, RIGHT = 8;
const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G"];
const axis = document.getElementById("axis");
let from = 0, to = trace.end || 1, cursor = null, selection = null, pending = false;

function decode(text, Type) {
  const bytes = atob(text), array = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) array[i] = bytes.charCodeAt(i);
  return new Type(array.buffer);
}

// The first index whose time is after t.
function after(times, t) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] > t) high = middle; else low = middle + 1;
  }
  return low;
}

// With the SI prefix that suits `scale`.
function label(value, unit, scale, digits) {
  if (!Number.isFinite(value)) return "no value";
  const group = unit && scale > 0
    ? Math.max(-5, Math.min(unit === "s" ? 0 : 3, Math.floor(Math.log10(scale) / 3 + 1e-9))) : 0;
  const number = +(value / 1000 ** group).toPrecision(digits);
  const extreme = number !== 0 && (Math.abs(number) >= 1e7 || Math.abs(number) < 1e-4);
  return (extreme ? number.toExponential() : number) + (unit ? " " + PREFIXES[group + 5] + unit : "");
}

function ticks(low, high, wanted) {
  const rough = (high - low) / wanted, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.75), values = [];
  for (let k = Math.ceil(low / step); k * step <= high + step * 1e-9 && values.length < 50; k++) values.push(k * step);
  return values;
}

function prepare(canvas) {
  const ratio = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d"), style = getComputedStyle(canvas);
  pen.scale(ratio, ratio);
  pen.font = "11px system-ui, sans-serif";
  const x = (t) => LEFT + (t - from) / (to - from) * (width - LEFT - RIGHT);
  const color = (name) => style.getPropertyValue("--" + name);
  return {pen, width, height, x, color, times: ticks(from, to, width / 130)};
}

function valueAt(lane, t) {
  const {times, values} = lane, i = after(times, t);
  if (i === 0 || i === times.length || lane.kind !== "continuous") return values[Math.max(i - 1, 0)];
  return values[i - 1] + (values[i] - values[i - 1]) * (t - times[i - 1]) / (times[i] - times[i - 1]);
}

function drawMarks(lane, {pen, height, x}) {
  let last = -1;
  for (let i = Math.max(after(lane.times, from) - 1, 0); i < lane.times.length && lane.times[i] <= to; i++) {
    const column = Math.round(x(lane.times[i]));
    if (column > last && column >= LEFT) pen.fillRect(column - 0.5, 2, 1, height - 4);
    last = column;
  }
}

function drawWave(lane, {pen, width, height, x, color}) {
  const {times, values} = lane, ink = pen.fillStyle;
  const first = after(times, from), end = after(times, to);
  let low = valueAt(lane, from), high = low;
  for (let i = first; i <= end; i++) {
    const value = i < end ? values[i] : valueAt(lane, to);
    if (!(value >= low) && !Number.isNaN(value)) low = value;
    if (!(value <= high) && !Number.isNaN(value)) high = value;
  }
  if (lane.kind === "boolean") [low, high] = [0, 1];
  if (!Number.isFinite(high - low)) return;
  const scale = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > scale * 1e-6 ? (high - low) * 0.06 : scale * 0.1 || 1;
  const y = (value) => height - 2 - (value - low + margin) / (high - low + 2 * margin) * (height - 4);
  pen.textAlign = "right";
  for (const value of lane.kind === "boolean" ? [] : ticks(low - margin / 2, high + margin / 2, height / 32)) {
    pen.fillStyle = color("rule");
    pen.fillRect(LEFT, Math.round(y(value)), width - LEFT - RIGHT, 1);
    pen.fillStyle = color("quiet");
    pen.fillText(label(value, lane.unit, scale, 7), LEFT - 6, Math.min(Math.max(y(value) + 4, 9), height - 1), LEFT - 8);
  }
  // Points that share a pixel column become one vertical stroke from their least to their greatest.
  pen.beginPath();
  let held = valueAt(lane, from);
  pen.moveTo(LEFT, y(held));
  for (let i = first; i < end;) {
    const left = x(times[i]);
    let least = values[i], most = least;
    if (lane.kind !== "continuous") pen.lineTo(left, y(held));
    pen.lineTo(left, y(least));
    for (; i < end && x(times[i]) < left + 0.5; i++) {
      held = values[i];
      least = Math.min(least, held);
      most = Math.max(most, held);
    }
    if (least < most) for (const value of [least, most, held]) pen.lineTo(left, y(value));
  }
  pen.lineTo(x(to), y(valueAt(lane, to)));
  pen.strokeStyle = ink;
  pen.lineWidth = 1.4;
  pen.lineJoin = "round";
  pen.stroke();
}

function drawLane(lane) {
  const view = prepare(lane.canvas), {pen, height, x, color} = view;
  pen.fillStyle = color("rule");
  for (const t of view.times) pen.fillRect(Math.round(x(t)), 0, 1, height);
  pen.fillStyle = color(lane.color);
  (lane.values ? drawWave : drawMarks)(lane, view);
  pen.fillStyle = color("ink");
  pen.globalAlpha = 0.5;
  if (cursor !== null) pen.fillRect(Math.round(x(cursor)), 0, 1, height);
  pen.globalAlpha = 0.12;
  if (selection !== null && cursor !== null) pen.fillRect(x(selection), 0, x(cursor) - x(selection), height);
  const value = lane.values && valueAt(lane, cursor ?? to);
  lane.output.value = lane.values ? label(value, lane.unit, Math.abs(value), 6) : lane.count.toLocaleString("en");
}

function draw() {
  pending = false;
  for (const lane of trace.lanes) {
    const box = lane.canvas.getBoundingClientRect();
    if (box.bottom > -200 && box.top < innerHeight + 200) drawLane(lane);
  }
  const {pen, width, x, color, times} = prepare(axis);
  pen.fillStyle = color("quiet");
  pen.fillRect(LEFT, 0, width - LEFT - RIGHT, 1);
  pen.textAlign = "center";
  for (const t of times) {
    const text = label(t, "s", to, 13);
    pen.fillRect(Math.round(x(t)), 0, 1, 5);
    pen.fillText(text, Math.min(x(t), width - pen.measureText(text).width / 2), 17);
  }
  const digits = Math.min(15, 5 + Math.floor(Math.log10(to / (to - from))));
  document.getElementById("time").value = "t = " + label(cursor ?? to, "s", to, digits);
}

function redraw() {
  if (!pending) requestAnimationFrame(draw);
  pending = true;
}

function show(low, high) {
  const end = trace.end || 1, span = Math.min(Math.max(high - low, end * 1e-12), end);
  from = Math.min(Math.max(low, 0), end - span);
  to = from + span;
  redraw();
}

function zoom(factor, centre = (from + to) / 2) {
  show(centre - (centre - from) * factor, centre + (to - centre) * factor);
}

function pan(share) {
  show(from + (to - from) * share, to + (to - from) * share);
}

function listen(canvas) {
  const timeOf = (event) =>
    from + Math.min(Math.max((event.offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT), 0), 1) * (to - from);
  canvas.onpointerdown = (event) => {
    cursor = selection = timeOf(event);
    canvas.setPointerCapture(event.pointerId);
    redraw();
  };
  canvas.onpointermove = (event) => { cursor = timeOf(event); redraw(); };
  canvas.onpointerup = () => {
    if (selection !== null && Math.abs(cursor - selection) > (to - from) / 200) {
      show(Math.min(cursor, selection), Math.max(cursor, selection));
    }
    selection = null;
  };
  canvas.onpointercancel = () => { selection = null; redraw(); };
  canvas.onpointerleave = (event) => { if (event.pointerType === "mouse") cursor = null; redraw(); };
  canvas.ondblclick = () => show(0, Infinity);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.shiftKey) return;
    event.preventDefault();
    const turn = Math.sign(event.deltaY || event.deltaX);
    if (event.shiftKey) pan(turn / 10); else zoom(1.25 ** turn, timeOf(event));
  };
}

const holder = document.getElementById("lanes");
const isTall = (lane) => lane.values && lane.kind !== "boolean";
const tall = trace.lanes.filter(isTall).length;
const room = innerHeight - holder.offsetTop - 70 - 23 * trace.lanes.length - 22 * (trace.lanes.length - tall);
trace.lanes.forEach((lane, index) => {
  const section = holder.appendChild(document.createElement("section"));
  section.className = "lane";
  section.innerHTML = "<header><b></b><output></output></header><canvas></canvas>";
  [lane.output, lane.canvas] = section.querySelectorAll("output, canvas");
  lane.color = lane.kind === "all" ? "quiet" : "c" + index % 7;
  section.querySelector("b").textContent = lane.name;
  section.querySelector("b").style.color = `var(--${lane.color})`;
  lane.canvas.style.height = (isTall(lane) ? Math.min(Math.max(room / tall, 80), 360) : 22) + "px";
  lane.times = decode(lane.times, Float64Array);
  if (lane.values) lane.values = decode(lane.values, Float32Array);
  listen(lane.canvas);
});
listen(axis);
const actions = {"+": () => zoom(0.5), "-": () => zoom(2), "0": () => show(0, Infinity),
  ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25)};
for (const button of document.querySelectorAll("button")) button.onclick = actions[button.value];
onkeydown = (event) => { if (!event.ctrlKey && !event.metaKey) actions[event.key]?.(); };
onresize = onscroll = redraw;
draw();
