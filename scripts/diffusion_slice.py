"""Fits diffusion tensors to one slice of the brain sample that DIPY ships (BSD-3-Clause).

Usage: diffusion_slice.py <folder with DIPY's wheel> <output>
"""

import io
import json
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np

SLICE = 5
# A voxel is dropped unless its smallest eigenvalue exceeds this fraction of its largest.
MIN_EIGENVALUE_RATIO = 0.01
UPPER = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]


def read_nifti(data: bytes) -> np.ndarray:
    shape = struct.unpack_from("<4h", data, 42)
    dtype = {4: "<i2", 16: "<f4", 512: "<u2"}[struct.unpack_from("<h", data, 70)[0]]
    offset = int(struct.unpack_from("<f", data, 108)[0])
    return np.frombuffer(data, dtype, offset=offset).reshape(shape, order="F")


def fit_tensor(signal: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The upper triangle of the tensor D, in units of 1e-3 mm²/s.

    Fits log S = log S0 - b gᵀDg, for the signal S at b-value b and gradient direction g, by least
    squares. Each row is scaled by the signal that an unweighted fit predicts.
    """
    logs = np.log(np.maximum(signal, 1))
    weights = np.exp(design @ np.linalg.lstsq(design, logs)[0])
    return 1e3 * np.linalg.lstsq(design * weights[:, None], logs * weights)[0][:6]


def main(wheels: str, output: str) -> None:
    wheel = zipfile.ZipFile(next(Path(wheels).glob("dipy-*.whl")))
    files = {kind: wheel.read(f"dipy/data/files/small_64D.{kind}") for kind in ("nii", "bval", "bvec")}
    b_values = np.loadtxt(io.BytesIO(files["bval"]))
    directions = np.nan_to_num(np.loadtxt(io.BytesIO(files["bvec"])))
    directions = directions if directions.shape[1] == 3 else directions.T
    terms = [-b_values * directions[:, i] * directions[:, j] * (1 + (i != j)) for i, j in UPPER]
    design = np.column_stack([*terms, np.ones_like(b_values)])
    volume = read_nifti(files["nii"]).astype(float)
    voxels = []
    for i, j in np.ndindex(volume.shape[:2]):
        entries = fit_tensor(volume[i, j, SLICE], design).round(5)
        eigenvalues = np.linalg.eigvalsh(entries[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]])
        if eigenvalues[0] > MIN_EIGENVALUE_RATIO * eigenvalues[-1]:
            voxels.append([i, j, *entries.tolist()])
    credit = "From small_64D of DIPY (Garyfallidis et al. 2014), (c) the DIPY developers, BSD-3-Clause"
    Path(output).write_text(json.dumps({"credit": credit, "voxels": voxels}) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
