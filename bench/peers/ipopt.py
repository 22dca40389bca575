"""Times Ipopt, through CasADi, on a problem of bench/large.ts, from JSON to JSON. Building it is off the clock."""

import json
import sys
import time

import casadi as ca
import numpy as np


def oscillator(x, steps):
    h = 10 / steps
    speed, position, force = x[0::3], x[1::3], x[2::3]
    push = (1 - position**2) * speed - position + force
    defects = [ca.diff(state) - h / 2 * (rate[1:] + rate[:-1]) for state, rate in [(speed, push), (position, speed)]]
    return h * ca.sumsqr(x), ca.vertcat(*defects), 0


def film(x, side):
    h = 1 / (side - 1)
    z = ca.reshape(x, side, side)
    rises = (z[1:, :-1] - z[:-1, :-1]) ** 2 + (z[:-1, 1:] - z[:-1, :-1]) ** 2
    return h * ca.sum1(ca.vec(ca.sqrt(h**2 + rises))), ca.SX(0, 1), 0


def discs(x, n):
    misfit = ca.sumsqr(x - 1 - np.sin(np.arange(n)) / 2) + ca.sumsqr(ca.diff(x))
    return misfit, x[0::2] ** 2 + x[1::2] ** 2 - 2, -np.inf


def traffic(x, side):
    nodes = side * side
    i = np.arange(1, nodes)
    along, across = x[0::2], x[1::2]
    balance = along[1:] + across[1:] - along[:-1] - across[((i - side) % nodes).tolist()]
    delay = ca.dot(2 + np.sin(np.arange(2.0 * nodes) ** 2), x + 0.03 * x**5)
    return delay, balance - np.sin(i) - np.cos(2 * np.pi * i / nodes) / 10, 0


def bound(side, none):
    return [none if entry is None else entry for entry in np.atleast_1d(given.get(side))]


given = json.load(sys.stdin)
x = ca.SX.sym("x", len(given["x0"]))
objective, rows, least = globals()[given["name"]](x, given["size"])
options = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
solver = ca.nlpsol("peer", "ipopt", {"x": x, "f": objective, "g": rows}, options)
start = {"x0": ca.DM(given["x0"]), "lbx": ca.DM(bound("lower", -np.inf)), "ubx": ca.DM(bound("upper", np.inf))}
times = []
for _ in range(2):
    began = time.perf_counter()
    answer = solver(**start, lbg=least, ubg=0)
    times.append(time.perf_counter() - began)
json.dump({"ms": 1000 * min(times), "f": float(answer["f"]), "iterations": solver.stats()["iter_count"]}, sys.stdout)
