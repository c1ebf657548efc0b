"""Ten workloads beside the floor and other software. Each peer prints one estimate, which must agree with ours."""

import os
import re
import shutil
import subprocess
from typing import NamedTuple

from tests.benchmarks.timing import FOLDER, compare, data, econcli, floor, header, row

XS = " + ".join(f"x{j}" for j in range(1, 11))
SERIES = [f"v{j}" for j in range(1, 7)]
AGREEMENT = 2e-3
"""Peers stop their optimisers earlier, and start a GARCH recursion differently."""


class Workload(NamedTuple):
    data: tuple
    words: list
    term: str
    peers: dict
    """Code for each peer, which finds the data in `d` and leaves its estimate of `term` in `b`."""


def least_squares(rows):
    peers = {
        "statsmodels": "from statsmodels.formula.api import ols; "
        f"b = ols('y ~ {XS}', d).fit(cov_type='HC1').params['x1']",
        "pyfixest": f"import pyfixest as p; b = p.feols('y ~ {XS}', d, vcov='hetero', lean=True).coef()['x1']",
        "fixest": f"b <- coef(fixest::feols(y ~ {XS}, d, vcov = 'hetero'))['x1']",
        "gretl": f"ols y const {XS.replace(' +', '')} --robust\nb = $coeff(x1)",
    }
    return Workload(("regression", rows), ["ols", f"y ~ {XS}", "--vcov", "hc1"], "x1", peers)


def with_effects(source, command, formula):
    function = {"ols": "feols", "poisson": "fepois"}[command]
    peers = {
        "pyfixest": "import pyfixest as p; "
        f"b = p.{function}('{formula}', d, vcov={{'CRV1': 'firm'}}, lean=True).coef()['x1']",
        "fixest": f"b <- coef(fixest::{function}({formula}, d, cluster = 'firm'))['x1']",
    }
    return Workload(source, [command, formula, "--cluster", "firm"], "x1", peers)


AS_SERIES = "setobs 1 1 --special-time-series\n"
WORKLOADS = {
    "one-liner": least_squares(500),
    "ols": least_squares(5_000_000),
    "probit": Workload(("regression", 5_000_000), ["probit", f"works ~ {XS}"], "x1", {
        "statsmodels": f"import statsmodels.formula.api as s; b = s.probit('works ~ {XS}', d).fit().params['x1']",
        "fixest": f"b <- coef(fixest::feglm(works ~ {XS}, d, family = binomial('probit')))['x1']",
    }),
    "effects": with_effects(("employment", 5_000_000), "ols", "y ~ x1 + x2 | worker + firm + year"),
    "effects-hard": with_effects(("local-employment", 1_000_000), "ols", "y ~ x1 + x2 | worker + firm + year"),
    "ppml": with_effects(("employment", 5_000_000), "poisson", "visits ~ x1 + x2 | firm + year"),
    "arma": Workload(("arma-series", 100_000), ["arma", "y", "--order", "2,2"], "ar1", {
        "statsmodels": "from statsmodels.tsa.api import ARIMA; b = ARIMA(d.y, order=(2, 0, 2)).fit().params['ar.L1']",
        "R": "b <- coef(arima(d$y, c(2, 0, 2)))['ar1']",
        "gretl": f"{AS_SERIES}arma 2 2 ; y\nb = $coeff[2]",
    }),
    "garch": Workload(("arma-series", 100_000), ["garch", "r"], "beta1", {
        "arch": "import arch; b = arch.arch_model(d.r).fit(disp='off').params['beta[1]']",
        "gretl": f"{AS_SERIES}garch 1 1 ; r const\nb = $coeff[4]",
    }),
    "var-bands": Workload(
        ("series", 500), ["var", " + ".join(SERIES), "--lags", "6", "--irf", "24", "--bootstrap", "2000"],
        "v1/L(v1,1)", {
        "statsmodels": f"from statsmodels.tsa.api import VAR; m = VAR(d[{SERIES}]).fit(6); b = m.coefs[0, 0, 0]; "
        "m.irf_errband_mc(orth=True, repl=2000, steps=24)",
    }),
    "dynamic-panel": Workload(
        ("panel", 200_000),
        ["panel", "y ~ L(y) + x", "--id", "id", "--time", "t", "--model", "arellano-bond", "--steps", "2"], "L(y,1)", {
        "gretl": "setobs id t --panel-vars\ndpanel 1 ; y x --two-step\nb = $coeff[1]",
    }),
}  # fmt: skip


def peer_command(peer, code, path):
    """None if the peer is not installed."""
    if peer == "gretl":
        script = FOLDER / "peer.inp"
        script.write_text(f'open "{path}" --quiet\n{code}\nprintf "estimate %.12g\\n", b\n')
        return shutil.which("gretlcli") and ["gretlcli", "-b", str(script)]
    if peer in ("R", "fixest"):
        start = f"data.table::setDTthreads(0); d <- data.table::fread('{path}')"
        if peer == "fixest":
            start = f"fixest::setFixest_nthreads({os.cpu_count()}); {start}"
        needs = "library(data.table)" + "; library(fixest)" * (peer == "fixest")
        present = (
            shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", needs], capture_output=True).returncode
        )
        return present and ["Rscript", "-e", f"{start}; {code}; cat('estimate', format(b, digits = 12))"]
    python = os.environ.get("PEERS_PYTHON")
    program = f"import pandas; d = pandas.read_csv({path!r}, engine='pyarrow'); {code}; print('estimate', b)"
    return python and [os.path.abspath(python), "-c", program]


def run(runs, only):
    faults = []
    header("workload", "rows", "seconds", "time / floor", "memory / floor", "peers' time / ours")
    for name, workload in WORKLOADS.items():
        if only not in name:
            continue
        path = data(*workload.data)
        peers = {peer: command for peer, code in workload.peers.items() if (command := peer_command(peer, code, path))}
        timings = compare(
            {"floor": floor(path), "ours": econcli(workload.words[0], path, *workload.words[1:]), **peers}, runs
        )
        if not (ours := timings.get("ours")):
            faults.append(f"{name}: econcli failed")
            continue
        expected = ours.estimate(workload.term)
        for peer in peers.keys() & timings.keys():
            theirs = float(re.findall(r"estimate (-?\d\S*)", timings[peer].output)[-1])
            if abs(theirs - expected) > AGREEMENT * abs(expected):
                faults.append(f"{name}: {peer} estimates {theirs}, and econcli {expected}")
        ratios = (
            f"{peer} {timings[peer].seconds / ours.seconds:.2f}" if peer in timings else f"{peer} did not finish"
            for peer in peers
        )
        least = timings["floor"]
        row(
            name,
            f"{workload.data[1]:,}",
            ours.seconds,
            ours.seconds / least.seconds,
            ours.megabytes / least.megabytes,
            ", ".join(ratios),
        )
    return faults
