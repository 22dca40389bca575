/** How many seeds a test tries: `npm run test:long` takes fifty times as many. */
export const seeds = (quick) => Array.from({ length: quick * (process.env.EFFORT === "long" ? 50 : 1) }, (_, k) => k);
