/** NonOpt 2.0 with limited memory, on the twenty problems at n = 1000. It is in no package registry, so these counts are recorded. */
export const NONOPT_SUITE = { solved: 12, objective: 48_578, gradient: 10_688 };
