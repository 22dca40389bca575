"""Runs NLopt's BOBYQA on models read as JSON, and prints for each the evaluations until it was solved, or null.

The formulas must be written out, with no sum().
"""

import json
import sys

import nlopt
import numpy as np

NAMES = {name: getattr(np, name) for name in "sin cos tan exp log sqrt abs sinh cosh tanh".split()}
NAMES.update(atan=np.arctan, acos=np.arccos, asin=np.arcsin, atan2=np.arctan2, pow=np.power, PI=np.pi, __builtins__={})


def evaluations_to_solve(model):
    n, values = len(model["x0"]), []
    formula = compile(model["objective"], "objective", "eval")

    def objective(x, _):
        values.append(float(eval(formula, NAMES, {"x": x})))
        return values[-1]

    lower, upper = (
        [none if bound is None else bound for bound in model.get(side) or [None] * n]
        for side, none in (("lower", -np.inf), ("upper", np.inf))
    )
    solver = nlopt.opt(nlopt.LN_BOBYQA, n)
    solver.set_min_objective(objective)
    solver.set_lower_bounds(lower)
    solver.set_upper_bounds(upper)
    solver.set_xtol_rel(1e-10)
    solver.set_maxeval(500 * (n + 1))
    try:
        solver.optimize(np.clip(model["x0"], lower, upper))
    except (nlopt.RoundoffLimited, RuntimeError):
        pass
    threshold = model["best"] + 1e-5 * max(1, abs(model["best"]))
    return next((k + 1 for k, value in enumerate(values) if value <= threshold), None)


np.seterr(all="ignore")
sys.setrecursionlimit(100000)
json.dump([evaluations_to_solve(model) for model in json.load(sys.stdin)], sys.stdout)
