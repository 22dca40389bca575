// NonOpt 2.0 cannot be installed from a package registry, so these figures are recorded, not measured
// in the same run. They are its best times on one core of a shared AMD EPYC (g++ 12, -O3 -march=native,
// single-threaded OpenBLAS).

/** Totals over the twenty problems at n = 1000, with its limited-memory matrix. */
export const NONOPT_SUITE = { solved: 12, seconds: 7.4, ownSeconds: 3.0, objective: 48578, gradient: 10688 };

/** Milliseconds of its faster solver on the random QPs, with none, half and all of the bounds active. */
export const NONOPT_QP = [
  { n: 200, m: 400, ms: [26, 76, 125] },
  { n: 500, m: 1000, ms: [260, 2000, 2300] },
];
