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


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    figures = globals()[sys.argv[1]](**json.load(sys.stdin))
    unit = 2**20 if sys.platform == "darwin" else 2**10
    figures["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    json.dump(figures, sys.stdout)
