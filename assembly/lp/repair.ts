// A basis that was chosen for its sparse factors may be all but singular. Each exchange on a large pivot multiplies its
// determinant by that pivot (Schork and Gondzio 2020, section 5).

import { NONE } from "./lists";
import { BASIC, IN_DOUBT, LOOSE, OPTIMAL, UNFINISHED } from "./states";
import { Tableau } from "./tableau";

/** Entries of B⁻¹ up to this size do no harm. */
const TOLERABLE: f64 = 1e4;
const LEAST_GAIN: f64 = 100;
/** A variable at a bound is wanted less, since it will have to leave again. */
const AT_BOUND: f64 = 1e-5;

/** The position whose row of B⁻¹ seems the longest, unless that is tolerable. */
function findWeakest(t: Tableau): i32 {
  const probe = t.column;
  for (let i = 0; i < t.m; i++) probe.value[i] = t.random() - 1.5;
  probe.relist();
  t.basis.solve(probe, false);
  let weakest = NONE;
  let largest = TOLERABLE;
  for (let k = 0; k < probe.count; k++) {
    if (!(abs(probe.value[probe.index[k]]) > largest)) continue;
    weakest = probe.index[k];
    largest = abs(probe.value[weakest]);
  }
  return weakest;
}

/** One exchange, which changes no value. */
export function repairBasis(t: Tableau): i32 {
  const position = findWeakest(t);
  if (position === NONE) return OPTIMAL;
  t.solveRow(position);
  t.priceRow();
  let entering = NONE;
  let best = LEAST_GAIN;
  for (let k = 0; k < t.row.count; k++) {
    const j = t.row.index[k];
    const gain = abs(t.row.value[j]) * (t.state[j] === LOOSE ? 1 : AT_BOUND);
    if (t.state[j] === BASIC || !(gain > best)) continue;
    entering = j;
    best = gain;
  }
  if (entering === NONE) return OPTIMAL;
  t.solveColumn(entering);
  if (!t.isSound(position, entering) && t.basis.updates > 0) return IN_DOUBT;
  const leaving = t.basis.head[position];
  const value = t.x[leaving];
  t.exchange(position, entering, false);
  t.x[leaving] = value;
  t.release(leaving);
  return UNFINISHED;
}
