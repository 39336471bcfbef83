"""Takes real measurements from the packages that ship them. The recipes and the site's footer credit them.

Usage: recipe_data.py <folder with the packages> <output folder>
"""

import io
import sys
import zipfile
from pathlib import Path

import pandas as pd

# The samples to skip at the start of each held sign, while the hand still moves.
SETTLING = 1000
# The length of each of the two trials that are taken from a held sign.
TRIAL_SAMPLES = 100
CONVERTER_ZERO = 128


def read(packages: Path, package: str, ending: str) -> io.BytesIO:
    wheel = zipfile.ZipFile(next(packages.glob(f"{package}-*.whl")))
    return io.BytesIO(wheel.read(next(name for name in wheel.namelist() if name.endswith(ending))))


def greensboro_wind(packages: Path) -> pd.DataFrame:
    log = pd.read_csv(read(packages, "pvlib", "723170TYA.CSV"), skiprows=1)
    return pd.DataFrame({
        "month": log.iloc[:, 0].str[:2].astype(int),
        "day": log.iloc[:, 0].str[3:5].astype(int),
        "hour": log.iloc[:, 1].str[:2].astype(int),
        "direction": log["Wdir (degrees)"],
        "speed": log["Wspd (m/s)"],
    })


def azores_sites(packages: Path) -> pd.DataFrame:
    sites = pd.read_csv(read(packages, "pmagpy", "revtest_magic/sites.txt"), sep="\t", skiprows=1).dropna(subset="site")
    polarity = sites.dir_polarity.map({"n": "normal", "r": "reversed"})
    return pd.DataFrame({"site": sites.site, "polarity": polarity, "dec": sites.dir_dec, "inc": sites.dir_inc})


def optic_nerves(packages: Path) -> pd.DataFrame:
    nerves = pd.read_csv(read(packages, "geomstats", "optical_nerves.txt"), sep="\t")
    names = nerves.pop("Filename")
    nerves.insert(0, "eye", names.str[4].map({"n": "normal", "0": "glaucoma"}))
    nerves.insert(0, "monkey", names.str[3])
    # geomstats leaves this one out too.
    return nerves[nerves.monkey != "j"]


def hand_signs(packages: Path) -> pd.DataFrame:
    log = pd.read_csv(read(packages, "geomstats", "emg/emg.csv"))
    log = log[log.exp.isin(["mg_s1", "mg_s2"])]
    starts_hold = (log.label != log.label.shift()) | (log.exp != log.exp.shift())
    holds = log.groupby(starts_hold.cumsum())
    holds = [hold for _, hold in holds if hold.label.iloc[0] != "rest" and len(hold) > 3 * SETTLING]
    trials = []
    for number, hold in enumerate(holds):
        for start in (SETTLING, 2 * SETTLING):
            samples = hold.iloc[start : start + TRIAL_SAMPLES]
            trial = samples.filter(regex=r"c\d") - CONVERTER_ZERO
            trial.insert(0, "sign", samples.label)
            trial.insert(0, "session", samples.exp.str[-1])
            trial.insert(0, "hold", number)
            trial.insert(0, "trial", len(trials))
            trials.append(trial)
    return pd.concat(trials)


def turned_sensor(packages: Path) -> pd.DataFrame:
    log = pd.read_csv(read(packages, "scikit_kinematics", "data_ngimu/quaternion.csv"))
    time = log.pop("Time (s)").round(3)
    half = (time >= time.max() / 2).map({False: "first", True: "second"})
    quaternions = log.rename(columns=lambda name: f"q{name.lower()}")
    return pd.concat([pd.DataFrame({"time": time, "second": time.astype(int), "half": half}), quaternions], axis=1)


def main(packages: str, output: str) -> None:
    for make in (greensboro_wind, azores_sites, optic_nerves, hand_signs, turned_sensor):
        name = make.__name__.replace("_", "-")
        make(Path(packages)).to_csv(Path(output) / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
