# Times NumPy and SciPy on the files that peers.go wrote: python3 peers.py TASK.
# Prints the fastest of ten runs, in seconds, and one number from the result.
import sys
import timeit

try:
    import numpy as np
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


z = read("districts")
orders = [weights(name, z.shape[1]) for name in ("districts1", "districts2")]
run = {"sparse-acf": lambda: acf(z, orders), "sparse-star": lambda: star(z, orders)[0]}[sys.argv[1]]
print(min(timeit.repeat(run, number=1, repeat=10)), run())
