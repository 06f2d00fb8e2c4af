"""Makes files/least_squares.json: STARMA and STBL fits by SciPy, on a dense recursion."""
import json

import numpy as np
import scipy
from scipy.optimize import least_squares

DATA = "data/"
TRAINING_WEEKS = 364


def load(disease):
    """Returns log1p of the cases, and the row-standardised weights of their sites."""
    with open(DATA + disease + ".csv") as table:
        ids = table.readline().strip().split(",")[1:]
        cases = np.array([line.split(",")[1:] for line in table], dtype=float)
    with open(DATA + disease + ".gal") as gal:
        lines = gal.read().splitlines()[1:]
    w = np.zeros((len(ids), len(ids)))
    for site, neighbours in zip(lines[::2], lines[1::2]):
        w[ids.index(site.split()[0]), [ids.index(n) for n in neighbours.split()]] = 1
    return np.log1p(cases), w / w.sum(axis=1, keepdims=True)


def innovations(coef, z, w):
    """Returns e, from e(0) = 0. Five coefficients give STARMA, and nine give STBL."""
    e, lag = np.zeros_like(z), z @ w.T
    for t in range(1, len(z)):
        past, shocks = [z[t - 1], lag[t - 1]], [e[t - 1], w @ e[t - 1]]
        products = [p * s for p in past for s in shocks] if len(coef) == 9 else []
        e[t] = z[t] - coef[:-1] @ np.array(past + shocks + products) - coef[-1]
    return e


def fit(z, w, start, first_row):
    solution = least_squares(lambda coef: innovations(coef, z, w)[first_row:].ravel(), start,
                             xtol=1e-12, ftol=1e-12, gtol=1e-12)
    sigma2 = np.mean(solution.fun ** 2)
    se = np.sqrt(sigma2 * np.diag(np.linalg.inv(solution.jac.T @ solution.jac)))
    return {"coef": solution.x.tolist(), "se": se.tolist(), "sigma2": sigma2}


def fit_both(z, w):
    starma = fit(z, w, [0.5, 0, 0, 0, 0], 1)
    return {"starma": starma, "stbl": fit(z, w, np.insert(starma["coef"], 4, np.zeros(4)), 11)}


def holdout(z, w):
    def rmse(errors):
        return np.sqrt(np.mean(errors[TRAINING_WEEKS:] ** 2))

    scores = {"note": "RMSE of one-step forecasts of weeks 365 to 416, from fits to weeks 1 to 364",
              "last_value": rmse(z - np.roll(z, 1, axis=0))}
    for model, trained in fit_both(z[:TRAINING_WEEKS], w).items():
        scores[model] = rmse(innovations(np.array(trained["coef"]), z, w))
    return scores


answers = {
    "by": f"SciPy {scipy.__version__} least_squares on a dense recursion",
    "input": "Uncentred log1p(cases) on standardised order-1 weights. Sums start at row 1, or row 11 for stbl, "
             "from e(0) = 0. sigma2 = SSR/n and se^2 = diag(sigma2 inv(J'J))",
    "order": "phi0 phi1 theta0 theta1 [beta00 beta01 beta10 beta11] intercept",
    "flu": {**fit_both(*load("flu")), "holdout": holdout(*load("flu"))},
    "measles": fit_both(*load("measles")),
}
with open("internal/test/reference/files/least_squares.json", "w") as out:
    json.dump(answers, out, indent=1)
    out.write("\n")
