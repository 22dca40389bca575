"""Times CHOLMOD's analysis and numeric factorization of a definite matrix, from JSON to JSON."""

import json
import sys
import time

import numpy as np
from scipy.sparse import coo_array
from sksparse.cholmod import CholeskyFactor


def best_time(work):
    times = []
    while len(times) < 3 or sum(times) < 0.5:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return 1000 * min(times), answer


given = json.load(sys.stdin)
size = given["size"]
lower = coo_array((given["values"], (given["rows"], given["cols"])), shape=(size, size)).tocsc()
matrix = (lower + lower.T).tocsc()
matrix.setdiag(lower.diagonal())
figures = {}
for order in ["default", "amd", "metis"]:
    analysis, factor = best_time(lambda: CholeskyFactor(matrix, order=order))
    numeric, _ = best_time(lambda: factor.factorize(matrix))
    error = np.abs(factor.solve(matrix @ np.ones(size)) - 1).max()
    figures[order] = {"analysis": analysis, "numeric": numeric, "fill": int(factor.colcount.sum()), "error": error}
json.dump(figures, sys.stdout)
