// A robot drives laps of a circle. Its odometry drifts, but it recognizes places from the lap before, which undoes that.
import { leastSquares } from "thalweg";
import { compile } from "thalweg/model";

export const laps = 3;
const [steps, radius] = [100, 10];
const [turn, poses] = [(2 * Math.PI) / steps, laps * steps + 1];

// Each edge says where pose `to` lies as seen from pose `from`: ahead, to the left, and turned by how much.
const odometry = Array.from({ length: poses - 1 }, (_, i) => ({
  from: i,
  to: i + 1,
  seen: [radius * Math.sin(turn) + 0.02 * Math.sin(i * i), radius * (1 - Math.cos(turn)), 1.02 * turn],
  weight: 1,
}));
const closures = Array.from({ length: (poses - 1 - steps) / 10 + 1 }, (_, k) => ({
  from: 10 * k,
  to: 10 * k + steps,
  seen: [0, 0, 2 * Math.PI],
  weight: 10,
}));
const edges = [...odometry, ...closures];

// Dead reckoning gives the start.
const [place, heading] = [[[0, 0]], [0]];
for (const [i, { seen }] of odometry.entries()) {
  const [[x, y], cos, sin] = [place[i], Math.cos(heading[i]), Math.sin(heading[i])];
  place.push([x + cos * seen[0] - sin * seen[1], y + sin * seen[0] + cos * seen[1]]);
  heading.push(heading[i] + seen[2]);
}

const over = [0, edges.length];
const graph = compile({
  variables: { place: { size: [poses, 2], start: place }, heading: { size: poses, start: heading } },
  data: Object.fromEntries(["from", "to", "seen", "weight"].map((key) => [key, edges.map((edge) => edge[key])])),
  define: {
    gap: "(e, axis) => place[to[e]][axis] - place[from[e]][axis]",
    ahead: "e => cos(heading[from[e]]) * gap(e, 0) + sin(heading[from[e]]) * gap(e, 1)",
    left: "e => cos(heading[from[e]]) * gap(e, 1) - sin(heading[from[e]]) * gap(e, 0)",
  },
  residuals: [
    { over, expr: "e => weight[e] * (ahead(e) - seen[e][0])" },
    { over, expr: "e => weight[e] * (left(e) - seen[e][1])" },
    { over, expr: "e => weight[e] * (heading[to[e]] - heading[from[e]] - seen[e][2])" },
    // The edges fix only relative poses.
    "place[0][0]",
    "place[0][1]",
    "heading[0]",
  ],
});

export const result = leastSquares(graph);
export const { values } = result;
console.log("gap between the first pose and the last, by dead reckoning", Math.hypot(...place.at(-1)));
console.log(`after ${result.iterations} iterations`, Math.hypot(...values.place.at(-1)));
