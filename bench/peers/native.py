"""Times one SciPy or LAPACK task at its best.

Usage: native.py TASK LENGTH...  Standard input holds the arrays as doubles. Standard output gets the
best time in milliseconds and then the answer, also as doubles.
"""

import sys
import time

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import curve_fit, minimize
from scipy.sparse import coo_matrix, tril
from scipy.sparse.linalg import splu


def best_of(work, *originals):
    """Restores the inputs off the clock, so that `work` may overwrite them."""
    copies = [np.copy(array, order="K") for array in originals]
    best, runs, deadline = np.inf, 0, time.perf_counter() + 0.25
    while runs < 3 or time.perf_counter() < deadline:
        for copy, original in zip(copies, originals):
            copy[...] = original
        start = time.perf_counter()
        answer = work(*copies)
        best = min(best, time.perf_counter() - start)
        runs += 1
    return best, answer


def fastest(*results):
    return min(results, key=lambda result: result[0])


def tridiagonal_solve(main, below, rhs):
    return lapack.dptsv(main, below, rhs, overwrite_d=1, overwrite_e=1, overwrite_b=1)


def banded(rhs, *diagonals):
    n, b = len(rhs), len(diagonals) - 1
    if b == 1:
        return best_of(lambda *system: tridiagonal_solve(*system)[2], *diagonals, rhs)

    def with_triangle(lower):
        band = np.zeros((b + 1, n), order="F")
        for d, diagonal in enumerate(diagonals):
            if lower:
                band[d, : n - d] = diagonal
            else:
                band[b - d, d:] = diagonal
        return best_of(lambda a, x: lapack.dpbsv(a, x, lower=lower, overwrite_ab=1, overwrite_b=1)[1], band, rhs)

    return fastest(with_triangle(0), with_triangle(1))


def cholesky(rhs, *rows):
    def with_triangle(lower):
        def factor(a):
            return lapack.dpotrf(a, lower=lower, clean=0, overwrite_a=1)[0]

        seconds, triangle = best_of(factor, np.asfortranarray(rows))
        return seconds, lapack.dpotrs(triangle, rhs, lower=lower)[0]

    return fastest(with_triangle(0), with_triangle(1))


def sparse(rhs, rows, cols, values):
    """Takes the lower triangle. Tries the default ordering, and the one meant for symmetric matrices."""
    lower = coo_matrix((values, (rows.astype(int), cols.astype(int))))
    matrix = (lower + tril(lower, -1).T).tocsc()
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return fastest(*(best_of(lambda b: splu(matrix, **options).solve(b), rhs) for options in ({}, symmetric)))


def rosenbrock_parts(x):
    a = x[0::2]
    valley, offset = a * a - x[1::2], a - 1
    return 50 * (valley @ valley) + 0.5 * (offset @ offset), valley, offset


def rosenbrock_gradient(a, valley, offset, g):
    np.add(200 * a * valley, offset, out=g[0::2])
    np.multiply(valley, -100, out=g[1::2])
    return g


def newton(x0):
    n = len(x0)
    g, spare, p, main, below = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n - 1)

    def solve(x):
        trial = spare
        f, valley, offset = rosenbrock_parts(x)
        while True:
            a, shift = x[0::2], 0.0
            rosenbrock_gradient(a, valley, offset, g)
            if max(g.max(), -g.min()) <= 1e-6:
                return x
            while True:
                main[0::2] = 600 * a * a - 200 * x[1::2] + (1 + shift)
                main[1::2] = 100 + shift
                np.multiply(a, -200, out=below[0::2])
                below[1::2] = 0
                np.negative(g, out=p)
                if tridiagonal_solve(main, below, p)[3] == 0:
                    break
                shift = max(2 * shift, 1e-3)
            slope, alpha = g @ p, 1.0
            while True:
                value, valley, offset = rosenbrock_parts(np.add(x, p, out=trial))
                if value <= f + 1e-4 * alpha * slope:
                    break
                alpha /= 2
                np.multiply(p, 0.5, out=p)
            x, trial, f = trial, x, value

    return best_of(solve, x0)


def lbfgsb(x0):
    g = np.empty(len(x0))

    def both(x):
        f, valley, offset = rosenbrock_parts(x)
        return f, rosenbrock_gradient(x[0::2], valley, offset, g)

    options = {"gtol": 1e-6, "ftol": 0}
    return best_of(lambda x: minimize(both, x, jac=True, method="L-BFGS-B", options=options).x, x0)


def exponential_fit(t, y, x0):
    columns = np.ones((3, len(t)))

    def model(t, a, k, c):
        values = np.exp(-k * t)
        values *= a
        values += c
        return values

    def jacobian(t, a, k, c):
        np.exp(np.multiply(t, -k, out=columns[0]), out=columns[0])
        np.multiply(np.multiply(t, -a, out=columns[1]), columns[0], out=columns[1])
        return columns

    return best_of(lambda x: curve_fit(model, t, y, x, jac=jacobian, col_deriv=True)[0], x0)


TASKS = {task.__name__: task for task in (banded, cholesky, sparse, newton, lbfgsb, exponential_fit)}

if __name__ == "__main__":
    ends = np.cumsum([int(length) for length in sys.argv[2:]])
    arrays = np.split(np.frombuffer(sys.stdin.buffer.read()), ends[:-1])
    seconds, answer = TASKS[sys.argv[1]](*arrays)
    sys.stdout.buffer.write(np.concatenate([[1000 * seconds], answer]).tobytes())
