# Times SciPy or LightGBM on the files that peers.go wrote: python3 peers.py TASK.
# Prints the fastest of several runs, in seconds, and one number from the result.
import os
import sys
import timeit

try:
    import numpy as np

    if sys.argv[1] == "booster":
        import lightgbm
    else:
        from scipy import linalg, sparse
except ImportError:
    print("absent", end="")
    sys.exit()


def read(name):
    x = np.fromfile(name, "<f8")
    return x[2:].reshape(int(x[0]), int(x[1]))


def weights(name, sites):
    links = read(name)
    rows, cols = (links[:, :2].astype(int) - 1).T
    return sparse.csr_matrix((links[:, 2], (rows, cols)), shape=(sites, sites))


def spatial_lag(w, z):
    return np.ascontiguousarray((w @ z.T).T)


def acf(z, orders, lags=10):
    z = z - z.mean()
    lagged = [z] + [spatial_lag(w, z) for w in orders]
    variances = [np.vdot(x, x) / x.size for x in lagged]
    rho = np.array([[np.vdot(x[:-s], z[s:]) / z[s:].size for x in lagged] for s in range(1, lags + 1)])
    return (rho / np.sqrt(variances[0] * np.array(variances)))[1, 1]


def star(z, orders):
    lagged = spatial_lag(orders[0], z)
    x = np.array([a.ravel() for a in (z[1:-1], lagged[1:-1], z[:-2], lagged[:-2])]).T
    y = z[2:].ravel()
    phi = linalg.lstsq(x, y)[0]
    residuals = y - x @ phi
    std_errs = np.sqrt(np.diag(linalg.inv(x.T @ x)) * (residuals @ residuals) / y.size)
    return phi[1], std_errs


def boost(x, y, levels):
    options = dict(objective="quantile", num_leaves=31, max_bin=63, learning_rate=0.1, feature_fraction=0.5,
                   num_threads=int(os.environ.get("GOMAXPROCS", 0)), verbose=-1)
    binned = lightgbm.Dataset(x, y, params=options)
    return [lightgbm.train({**options, "alpha": level}, binned, 100) for level in levels]


def time_booster():
    train, held, levels = read("train"), read("held"), read("levels").ravel()
    x, y, fits = train[:, 1:].astype("f4"), train[:, 0].astype("f4"), []
    seconds = min(timeit.repeat(lambda: fits.append(boost(x, y, levels)), number=1, repeat=2))
    errors = held[:, :1] - np.sort(np.column_stack([model.predict(held[:, 1:]) for model in fits[0]]))
    return seconds, np.maximum(levels * errors, (levels - 1) * errors).mean()


def time_districts(task):
    z = read("districts")
    orders = [weights(name, z.shape[1]) for name in ("districts1", "districts2")]
    run = {"sparse-acf": lambda: acf(z, orders), "sparse-star": lambda: star(z, orders)[0]}[task]
    return min(timeit.repeat(run, number=1, repeat=10)), run()


print(*(time_booster() if sys.argv[1] == "booster" else time_districts(sys.argv[1])))
