"""The peers' side of each benchmark: `peers.py <function>`, with its arguments as JSON on stdin."""

import json
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

Figures = dict[str, float]


def timed(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The median milliseconds of several runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times), result


def bayesian_mixture(values: list[float], width: int, components: int) -> Figures:
    from sklearn.mixture import BayesianGaussianMixture

    points = np.reshape(values, (-1, width))

    def fit(iterations: int) -> float:
        model = BayesianGaussianMixture(
            n_components=components, max_iter=iterations, tol=0, random_state=1
        )
        return timed(3, lambda: model.fit(points))[0]

    # The difference leaves out initialisation.
    return {"ms": (fit(12) - fit(2)) / 10}


def clusterings(points: list, most: int) -> dict[str, Any]:
    """Labels by three methods that infer the number of clusters, on standardised columns."""
    from sklearn.cluster import HDBSCAN
    from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
    from sklearn.preprocessing import scale

    rows = scale(np.array(points))
    mixtures = [GaussianMixture(k, random_state=1).fit(rows) for k in range(1, most + 1)]
    bayesian = BayesianGaussianMixture(n_components=most, max_iter=500, random_state=1)
    hdbscan = HDBSCAN(min_cluster_size=max(5, len(rows) // 100))
    return {
        "bic": min(mixtures, key=lambda model: model.bic(rows)).predict(rows).tolist(),
        "bayesian": bayesian.fit_predict(rows).tolist(),
        "hdbscan": (hdbscan.fit_predict(rows) + 1).tolist(),
    }


def shape_clusterings(points: list, k: int) -> dict[str, Any]:
    """Labels by two methods that follow curves. Only the first is told k."""
    from sklearn.cluster import HDBSCAN, SpectralClustering

    rows = np.array(points)
    spectral = SpectralClustering(k, affinity="nearest_neighbors", random_state=1)
    return {
        "spectral": spectral.fit_predict(rows).tolist(),
        "hdbscan": (HDBSCAN(min_cluster_size=10).fit_predict(rows) + 1).tolist(),
    }


def held_out_density(training: list, held_out: list) -> Figures:
    """The mean log density of held-out rows, under the full-covariance mixture of least BIC."""
    from sklearn.mixture import GaussianMixture
    from sklearn.preprocessing import StandardScaler

    most_components = 50
    # With one start, BIC is uneven in k, so the search goes on for a while past its best.
    patience = 8

    scaler = StandardScaler().fit(training)
    rows = scaler.transform(training)
    best = GaussianMixture(1, random_state=1).fit(rows)
    for k in range(2, min(most_components, len(rows)) + 1):
        if k > best.n_components + patience:
            break
        model = GaussianMixture(k, covariance_type="full", random_state=1).fit(rows)
        if model.bic(rows) < best.bic(rows):
            best = model
    # For z = (x - mean) / scale, log p(x) = log p(z) - sum(log scale).
    log_density = best.score(scaler.transform(held_out)) - np.log(scaler.scale_).sum()
    return {"log_density": float(log_density), "k": best.n_components}


def learned_logs(points: list, pairs: list, sigma: float, rho: float) -> Figures:
    """The geodesic equation for solve_bvp, vectorised over its mesh, from a straight line."""
    from scipy.integrate import solve_bvp

    data = np.array(points)
    dim = data.shape[1]

    def equation(_: np.ndarray, state: np.ndarray) -> np.ndarray:
        x, v = state[:dim].T, state[dim:].T
        offsets = data[None] - x[:, None]
        squares = offsets**2
        weights = np.exp(-squares.sum(2) / (2 * sigma**2))[:, :, None]
        metric = 1 / ((weights * squares).sum(1) + rho)
        # slopes[m, d, j] is the derivative of M_d along axis j at mesh point m.
        slopes = (weights * squares).transpose(0, 2, 1) @ offsets / sigma**2
        slopes -= 2 * (weights * offsets).sum(1)[:, :, None] * np.eye(dim)
        slopes *= -(metric**2)[:, :, None]
        force = np.einsum("mdj,md->mj", slopes, v**2)
        drift = np.einsum("mdj,mj->md", slopes, v)
        return np.vstack([v.T, ((force / 2 - v * drift) / metric).T])

    def solve(start: np.ndarray, end: np.ndarray) -> bool:
        mesh = np.linspace(0, 1, 32)
        step = (end - start)[:, None]
        guess = np.vstack([start[:, None] + step * mesh, step + 0 * mesh])

        def ends(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            return np.concatenate([first[:dim] - start, last[:dim] - end])

        return solve_bvp(equation, ends, mesh, guess).success

    runs = [timed(1, lambda pair=pair: solve(*np.array(pair))) for pair in pairs]
    return {
        "ms": statistics.median(ms for ms, _ in runs),
        "failures": sum(not success for _, success in runs),
    }


def stiefel_logs(base: list, points: list) -> Figures:
    from geomstats.geometry.stiefel import Stiefel

    start = np.array(base)
    metric = Stiefel(*start.shape).metric
    times = [timed(1, lambda end=end: metric.log(np.array(end), start))[0] for end in points]
    return {"ms": statistics.median(times)}


def spd_mean(matrices: list, reference: list) -> Figures:
    from pyriemann.geometry.distance import distance_riemann
    from pyriemann.geometry.mean import mean_riemann

    stack = np.array(matrices)
    ms, mean = timed(9, lambda: mean_riemann(stack, tol=1e-8))
    return {"ms": ms, "error": float(distance_riemann(mean, np.array(reference)))}


def sphere_mean(values: list[float], reference: list[float]) -> Figures:
    from geomstats.geometry.hypersphere import Hypersphere
    from geomstats.learning.frechet_mean import FrechetMean

    points = np.reshape(values, (-1, 3))
    ms, fitted = timed(5, lambda: FrechetMean(Hypersphere(2)).fit(points))
    return {"ms": ms, "error": float(np.linalg.norm(fitted.estimate_ - reference))}


def rotation_mean(values: list[float]) -> Figures:
    from scipy.spatial.transform import Rotation

    matrices = np.reshape(values, (-1, 3, 3))
    return {"ms": timed(9, lambda: Rotation.from_matrix(matrices).mean())[0]}


def spd_distances(matrices: list) -> Figures:
    from pyriemann.geometry.distance import pairwise_distance

    stack = np.array(matrices)
    return {"ms": timed(3, lambda: pairwise_distance(stack, metric="riemann"))[0]}


def spd_classifiers(matrices: list, labels: list) -> Figures:
    from pyriemann.classification import MDM, TSClassifier

    stack, classes = np.array(matrices), np.array(labels)
    return {
        "nearest-mean": timed(5, lambda: MDM().fit(stack, classes))[0],
        "tangent-logistic": timed(5, lambda: TSClassifier().fit(stack, classes))[0],
    }


def spherical_kmeans(values: list[float], width: int, k: int) -> Figures:
    """One start each, with the median over five seeds."""
    import faiss
    from sklearn.cluster import KMeans

    rows = np.reshape(values, (-1, width)).astype(np.float32)

    def by_faiss(seed: int) -> np.ndarray:
        model = faiss.Kmeans(width, k, spherical=True, seed=seed)
        model.train(rows)
        return model.assign(rows)[1]

    def by_sklearn(seed: int) -> np.ndarray:
        return KMeans(k, n_init=1, random_state=seed).fit_predict(rows)

    def cosine(labels: np.ndarray) -> float:
        return sum(float(np.linalg.norm(rows[labels == c].sum(0))) for c in range(k)) / len(rows)

    figures = {}
    for name, fit in [("sklearn", by_sklearn), ("faiss", by_faiss)]:
        runs = [timed(3, lambda fit=fit, seed=seed: fit(seed)) for seed in range(5)]
        figures[f"{name}_ms"] = statistics.median(ms for ms, _ in runs)
        figures[f"{name}_cosine"] = statistics.median(cosine(labels) for _, labels in runs)
    return figures


def neighbours(values: list[float], width: int, k: int) -> Figures:
    """Each row finds itself too, so one more is sought."""
    import faiss
    from sklearn.neighbors import NearestNeighbors

    rows = np.reshape(values, (-1, width)).astype(np.float32)

    def by_faiss() -> None:
        index = faiss.IndexFlatIP(width)
        index.add(rows)
        index.search(rows, k + 1)

    by_sklearn = NearestNeighbors(n_neighbors=k, algorithm="brute")
    return {
        "faiss_ms": timed(7, by_faiss)[0],
        "sklearn_ms": timed(3, lambda: by_sklearn.fit(rows).kneighbors())[0],
    }


def tsne(values: list[float], width: int) -> Figures:
    from sklearn.manifold import TSNE
    from sklearn.neighbors import NearestNeighbors

    def ten_nearest(points: np.ndarray) -> np.ndarray:
        return NearestNeighbors(n_neighbors=10).fit(points).kneighbors(return_distance=False)

    rows = np.reshape(values, (-1, width)).astype(np.float32)
    ms, places = timed(1, lambda: TSNE(random_state=1).fit_transform(rows))
    shares = [len(set(a) & set(b)) / 10 for a, b in zip(ten_nearest(rows), ten_nearest(places))]
    return {"ms": ms, "kept": statistics.mean(shares)}


def principal_components(values: list[float], width: int, count: int) -> Figures:
    from sklearn.decomposition import PCA

    rows = np.reshape(values, (-1, width)).astype(np.float32)
    ms, model = timed(5, lambda: PCA(count, random_state=1).fit(rows))
    return {"ms": ms, "last": float(model.explained_variance_[-1])}


def directional_tests(angles: list, directions: list, others: list, groups: list) -> Figures:
    """The nearest counterpart of each of our tests and fits, with 999 permutations where it has any."""
    import dcor
    from pmagpy import pmag
    from pycircstat2 import descriptive, hypothesis
    from scipy import stats
    from sklearn.model_selection import GridSearchCV
    from sklearn.neighbors import KernelDensity

    alpha, points, labels = np.array(angles), np.array(directions), np.array(groups)
    samples = [points[labels == 0], points[labels == 1]]
    declinations = pmag.cart2dir(points)[:, :2]

    def levene() -> None:
        means = [stats.directional_stats(sample).mean_direction for sample in samples]
        arcs = [np.arccos(sample @ mean) for sample, mean in zip(samples, means)]
        stats.permutation_test(arcs, lambda a, b: stats.f_oneway(a, b).statistic, n_resamples=999)

    def uniformity(simulations: int) -> None:
        hypothesis.rayleigh_test(alpha)
        hypothesis.V_test(1, alpha)
        hypothesis.kuiper_test(alpha, n_simulation=simulations)
        hypothesis.watson_test(alpha, n_simulation=simulations)

    def describe() -> None:
        descriptive.circ_mean_and_r(alpha)
        descriptive.circ_std(alpha)
        descriptive.circ_mean_ci(alpha, method="dispersion")

    search = GridSearchCV(KernelDensity(metric="haversine"), {"bandwidth": np.geomspace(0.02, 2, 14)})
    calls = {
        "compareSpreads": levene,
        "compareDistributions": lambda: dcor.homogeneity.energy_test(*samples, num_resamples=999),
        "dependenceTest": lambda: dcor.independence.distance_covariance_test(points, np.array(others), num_resamples=999),
        "uniformityTest": lambda: uniformity(999),
        "asymptotic": lambda: uniformity(1),
        "describeAngles": describe,
        "fitKent": lambda: pmag.dokent(declinations, len(points)),
        "fitBingham": lambda: pmag.dobingham(declinations),
        "kernelDensity": lambda: search.fit(np.radians(declinations[:, ::-1])),
    }
    return {name: timed(5, call)[0] for name, call in calls.items()}


def digits() -> dict[str, list]:
    """Data for one of our workloads, not a timing."""
    from sklearn.datasets import load_digits

    images, labels = load_digits(return_X_y=True)
    return {"images": images.tolist(), "labels": labels.tolist()}


def read_file(path: str, kind: str) -> Figures:
    import pandas as pd

    read = {
        "csv": lambda: pd.read_csv(path),
        "gzip": lambda: pd.read_csv(path, compression="gzip"),
        "json": lambda: pd.read_json(path, convert_dates=False),
        "jsonl": lambda: pd.read_json(path, lines=True, convert_dates=False),
        "parquet": lambda: pd.read_parquet(path, use_threads=False),
        "excel": lambda: pd.read_excel(path, header=None, engine="openpyxl"),
    }[kind]
    return {"ms": timed(1 if kind in ("excel", "jsonl") else 3, lambda: len(read()))[0]}


def csv_to_parquet(path: str) -> Figures:
    import pandas as pd

    pd.read_csv(path, parse_dates=["time"]).to_parquet(path)
    return {}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    figures = globals()[sys.argv[1]](**json.load(sys.stdin))
    unit = 2**20 if sys.platform == "darwin" else 2**10
    figures["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    json.dump(figures, sys.stdout)
