"use strict";

/** @typedef {{cost: number, duration: number, settled: boolean, x: number[], y: number[], u: number[]}} Run */
/** @typedef {{names: string[], low: number[], high: number[], period: number, optimal: boolean, side: number, picture: string, runs: (Run|null)[]}} Data */

const SIZE = 600;

/** A Catmull-Rom curve through evenly spaced values, at a share of their time.
 * @param {number[]} values @param {number} share @returns {number} */
function at(values, share) {
  const last = values.length - 1, place = share * last, i = Math.min(Math.floor(place), last - 1), t = place - i;
  const [a, b, c, d] = [-1, 0, 1, 2].map((k) => values[Math.min(Math.max(i + k, 0), last)]);
  return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points @param {string} colour @param {number} width @returns {void} */
function stroke(pen, points, colour, width) {
  Object.assign(pen, {strokeStyle: colour, lineWidth: width, lineJoin: "round"});
  pen.beginPath();
  points.forEach(([x, y], i) => (i && Math.abs(x - points[i - 1][0]) < SIZE / 4 ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {number[]} point @param {number} radius @param {string} colour @returns {void} */
function dot(pen, [x, y], radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/** @param {(share: number) => number[]} point @returns {number[][]} */
function trace(point) {
  return Array.from({length: 401}, (_, k) => point(k / 400));
}

/** @param {CanvasRenderingContext2D} pen @param {Data} data @param {Run} run @param {number} share @returns {void} */
function drawPath(pen, data, run, share) {
  const {low, high, period} = data;
  /** @type {(share: number) => number[]} */
  const point = (s) => {
    let x = at(run.x, s);
    // A path that leaves at one side comes back a whole number of periods further in.
    const wrap = period * Math.floor((high[0] - low[0]) / period + 1e-9);
    if (wrap > 0 && (x < low[0] || x > high[0])) x -= wrap * (x < low[0] ? Math.floor((x - low[0]) / wrap) : Math.ceil((x - high[0]) / wrap));
    return [SIZE * (x - low[0]) / (high[0] - low[0]), SIZE * (high[1] - at(run.y, s)) / (high[1] - low[1])];
  };
  stroke(pen, trace(point), "#fff", 3);
  dot(pen, point(0), 6, "#fff");
  dot(pen, point(share), 9, "#d55e00");
}

/** @param {CanvasRenderingContext2D} pen @param {string} name @param {number[]} values @param {number} top @param {number} share @returns {void} */
function drawSeries(pen, name, values, top, share) {
  const least = Math.min(...values), most = Math.max(...values), span = most - least || 1;
  /** @type {(share: number) => number[]} */
  const point = (s) => [20 + s * (SIZE - 40), top + 160 - 120 * (Math.min(Math.max(at(values, s), least), most) - least) / span];
  stroke(pen, trace(point), "#0072b2", 3);
  dot(pen, point(share), 7, "#d55e00");
  pen.fillStyle = "#1c1c1c";
  pen.fillText(`${name} over time, from ${least} to ${most}`, 20, top + 22);
}

/** @param {CanvasRenderingContext2D} pen @param {Data} data @param {Run} run @param {number} share @returns {void} */
function drawScene(pen, data, run, share) {
  if (data.period > 0) {
    const angle = 2 * Math.PI * at(run.x, share) / data.period, pivot = [SIZE / 2, 200];
    const tip = [pivot[0] + 145 * Math.sin(angle), pivot[1] - 145 * Math.cos(angle)];
    stroke(pen, trace((s) => [pivot[0] + 145 * Math.sin(2 * Math.PI * s), pivot[1] - 145 * Math.cos(2 * Math.PI * s)]), "#e4e4e4", 2);
    stroke(pen, [pivot, tip], "#1c1c1c", 7);
    dot(pen, pivot, 7, "#1c1c1c");
    dot(pen, tip, 20, "#d55e00");
  } else {
    drawSeries(pen, data.names[0], run.x, 0, share);
    drawSeries(pen, data.names[1], run.y, 200, share);
  }
  drawSeries(pen, data.names[2], run.u, 400, share);
}

/** @param {HTMLElement} root @returns {void} */
function startPlayer(root) {
  /** @type {Data} */
  const data = JSON.parse(root.querySelector("script").textContent);
  const [plane, scene] = root.querySelectorAll("canvas"), output = root.querySelector("output");
  const planePen = plane.getContext("2d"), scenePen = scene.getContext("2d"), picture = new Image();
  const last = data.side - 1;
  let node = [0, 0], began = 0, playing = false;

  /** @returns {void} */
  function draw() {
    const run = data.runs[node[1] * data.side + node[0]];
    // Real time, unless that would take under 2 or over 12 seconds.
    const share = run ? Math.min((performance.now() - began) / 1000 / Math.min(Math.max(run.duration, 2), 12), 1) : 1;
    planePen.drawImage(picture, 0, 0, SIZE, SIZE);
    scenePen.clearRect(0, 0, SIZE, SIZE);
    planePen.font = scenePen.font = "22px system-ui, sans-serif";
    if (run) {
      drawPath(planePen, data, run, share);
      drawScene(scenePen, data, run, share);
    }
    root.dataset.share = share.toFixed(3);
    playing = share < 1;
    if (playing) requestAnimationFrame(draw);
  }

  /** @param {number} i @param {number} j @returns {void} */
  function pick(i, j) {
    node = [i, j].map((k) => Math.min(Math.max(Math.round(k), 0), last));
    const run = data.runs[node[1] * data.side + node[0]];
    const start = node.map((k, axis) => `${data.names[axis]} = ${+(data.low[axis] + (data.high[axis] - data.low[axis]) * k / last).toPrecision(4)}`).join(", ");
    const end = run && (run.settled ? `settled by time ${+run.duration.toPrecision(2)}` : "and it never settles");
    output.textContent = run ? `From ${start}: J ${data.optimal ? "=" : "≤"} ${run.cost.toPrecision(5)}, ${end}.` : `From ${start} the sweep has no answer.`;
    began = performance.now();
    if (!playing) draw();
  }

  plane.addEventListener("click", (event) => pick(last * event.offsetX / plane.clientWidth, last * (1 - event.offsetY / plane.clientHeight)));
  plane.addEventListener("keydown", (event) => {
    const move = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}[event.key];
    if (!move) return;
    event.preventDefault();
    pick(node[0] + move[0], node[1] + move[1]);
  });
  picture.onload = () => pick(0.7 * last, 0.5 * last);
  picture.src = data.picture;
}

document.querySelectorAll(".player").forEach(startPlayer);
