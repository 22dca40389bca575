// Moves a cart from rest to rest in the least time, by the trapezoidal rule. The answer is full thrust, then full braking.
import { minimize } from "thalweg";
import { compile } from "thalweg/model";

const N = 200;
const cart = compile({
  data: { N },
  parameters: { distance: 100, thrust: 1 },
  variables: {
    time: { start: 10, lower: 0 },
    position: { size: N + 1 },
    speed: { size: N + 1, start: 1 },
    throttle: { size: N, lower: -1, upper: 1 },
  },
  define: { h: "time / N" },
  objective: "time",
  constraints: {
    moves: { over: [0, N], expr: "k => position[k+1] == position[k] + h * (speed[k] + speed[k+1]) / 2" },
    accelerates: { over: [0, N], expr: "k => speed[k+1] == speed[k] + h * thrust * throttle[k]" },
    starts: "position[0] == 0 && speed[0] == 0",
    arrives: "position[N] == distance",
    stops: "speed[N] == 0",
  },
});

export const results = [1, 4].map((thrust) => minimize(cart.with({ thrust })));
for (const { values, multipliersByName } of results) {
  const brakesAt = values.throttle.findIndex((throttle) => throttle < 0) / N;
  console.log({ time: values.time, brakesAt, timeForOneMoreMetre: -multipliersByName.arrives });
}
