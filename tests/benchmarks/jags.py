"""IMEM node by node in JAGS, as a baseline."""

import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd

import migkit as mk
from migkit.bayes._diagnostics import diagnose
from migkit.europe._imem.covariates import Covariates
from migkit.europe._imem.data import panel_of
from migkit.europe._imem.engine.prior import mixture_components
from tests.europe.imem import all_reports
from tests.europe.test_imem_exact import ADDS, STEPS

WARM_UP, KEPT = 500, 1_000


def least_ess_and_seconds(given, folder):
    """Two chains at once, one on each core. Only the parameters are watched, which favours JAGS."""
    data, start = _data(given)
    _dump(data, folder / "data.R")
    watched = ["intercept", "beta", "step", "share", "accuracy", "tau_y", "tau_u", "kappa", "free"]
    runs, started = [], time.perf_counter()
    for chain in (1, 2):
        _dump(
            start | {".RNG.seed": chain},
            folder / f"start{chain}.R",
            '".RNG.name" <- "base::Mersenne-Twister"',
        )
        script = [
            "load glm",
            f'model in "{Path(__file__).with_name("imem.bug")}"',
            'data in "data.R"',
            "compile",
            f'parameters in "start{chain}.R"',
            "initialize",
            f"update {WARM_UP}",
            *(f"monitor {name}" for name in watched),
            f"update {KEPT}",
            f"coda *, stem(out{chain})",
        ]
        (folder / f"run{chain}").write_text("\n".join([*script, ""]))
        runs.append(subprocess.Popen(["jags", f"run{chain}"], cwd=folder, stdin=subprocess.DEVNULL))
    assert [run.wait() for run in runs] == [0, 0]
    seconds = time.perf_counter() - started
    draws = [np.loadtxt(folder / f"out{c}chain1.txt")[:, 1].reshape(-1, KEPT).T for c in (1, 2)]
    return np.nanmin(diagnose(np.array(draws))[:, 1]), seconds


def _data(given):
    every, reports = all_reports(given["flows"], given["world"], given["measurement"])
    panel = panel_of(given["flows"], given["measurement"], given["world"], False)
    assert panel.labels.equals(every[panel.index.names])
    source = Covariates(panel, given["countries"], given["pairs"], False)
    matrices = source.tables(source.defaults()[0])
    x = pd.concat([pd.DataFrame(each.to_numpy()) for each in matrices]).fillna(0)
    columns = ["country", "direction", "group", "duration", "accuracy", "coverage"]
    systems = reports[columns].drop_duplicates()
    received = (systems["direction"] == "received").to_numpy(int)
    priors = mk.europe.imem_priors()

    def mixtures(names):
        return [
            np.column_stack([priors[n].weights, mixture_components(priors[n])[:, 1:]])
            for n in names
        ]

    data = {
        "z": reports["count"].round(),
        "flow": reports["flow"] + 1,
        "system": reports.groupby(columns, sort=False).ngroup() + 1,
        "class": 3 * received + systems["accuracy"].map({"nordic": 1, "register": 2, "survey": 3}),
        "adds": [ADDS[name] for name in systems["duration"]],
        "undercount": 1 + received + 2 * (systems["group"] > 0),
        "is_free": np.column_stack(
            [(systems["country"] == c) * (1 - received) for c in ("ES", "IT")]
        ),
        "partial": (systems["coverage"] == "standard") & (systems["group"] == 0),
        "country": pd.factorize(systems["country"])[0] + 1,
        "x": x,
        "group": every["group"] + 1,
        "pair": every["pair"] + 1,
        "pair_group": every.groupby("pair")["group"].first() + 1,
        "step_prior": mixtures(f"duration_{name}" for name in STEPS),
        "share_prior": mixtures(
            f"undercount_{w}{s}" for w in ("", "world_") for s in ("sent", "received")
        ),
        "accuracy_prior": mixtures(["accuracy_sent"] * 3 + ["accuracy_received"] * 3),
    }
    data |= {"R": len(reports), "S": len(systems), "F": len(every), "K": x.shape[1]}
    data |= {"P": every["pair"].nunique(), "C": systems["country"].nunique()}
    logs = np.log(reports["count"] + 0.5)
    flows = logs.groupby(reports["flow"]).mean().reindex(every.index, fill_value=logs.mean())
    return data, {
        "log_mean": logs,
        "log_flow": flows,
        "accuracy": [2] * 6,
        "accuracy_part": [1] * 6,
    }


def _dump(values, path, *extra):
    lines = list(extra)
    for name, value in values.items():
        array = np.asarray(value, float)
        text = f"c({','.join(f'{v:.10g}' for v in array.ravel('F'))})"
        if array.ndim > 1:
            text = f"structure({text}, .Dim=c({','.join(map(str, array.shape))}))"
        lines.append(f'"{name}" <- {text}')
    path.write_text("\n".join([*lines, ""]))
