"""Times SciPy's SLSQP on models read as JSON from standard input, and prints [ms, solved] for each.

The formulas must be written out, with no sum(). They and their exact derivatives become plain Python
functions before the clock starts.
"""

import json
import math
import sys
import time
import warnings

import numpy as np
import sympy
from scipy.optimize import minimize


def functions_of(formulas, n):
    x = sympy.symbols(f"x:{n}", real=True)
    values = [sympy.sympify(text.replace("Math.", ""), locals={"x": x, "PI": sympy.pi}) for text in formulas]
    slopes = [[sympy.diff(value, variable) for variable in x] for value in values]
    made = [sympy.lambdify([x], each, modules=[math], cse=True) for each in (values, slopes)]
    return [lambda point, f=f: np.array(f(point.tolist()), dtype=float) for f in made]


def measure(model):
    n = len(model["x0"])
    objective, gradient = functions_of([model["objective"]], n)
    sides = {"eq": [], "ineq": []}
    for each in model["constraints"]:
        lower, upper = each.get("lower"), each.get("upper")
        if lower is not None:
            sides["eq" if lower == upper else "ineq"].append(f"({each['expr']}) - ({lower})")
        if upper is not None and lower != upper:
            sides["ineq"].append(f"({upper}) - ({each['expr']})")
    constraints = [dict(zip(("fun", "jac"), functions_of(texts, n)), type=kind) for kind, texts in sides.items() if texts]
    bounds = list(zip(*(model.get(side) or [None] * n for side in ("lower", "upper"))))
    best = math.inf
    for _ in range(5):
        start = time.perf_counter()
        result = minimize(
            lambda x: objective(x)[0],
            model["x0"],
            jac=lambda x: gradient(x)[0],
            bounds=bounds,
            constraints=constraints,
            method="SLSQP",
            options={"ftol": 1e-10, "maxiter": 1000},
        )
        best = min(best, time.perf_counter() - start)
    broken = [(abs(c["fun"](result.x)) if c["type"] == "eq" else -c["fun"](result.x)).max() for c in constraints]
    return [1000 * best, bool(max(broken) <= 1e-6 and result.fun <= model["best"] + 1e-5 * max(1, abs(model["best"])))]


def attempt(model):
    try:
        return measure(model)
    except (ArithmeticError, TypeError, ValueError):
        return [0, False]


warnings.simplefilter("ignore")
json.dump([attempt(model) for model in json.load(sys.stdin)], sys.stdout)
