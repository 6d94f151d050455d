"""A student who has only their own folder, arch, scipy, pandas and the numpy under them."""

import json
import re

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import stats
from scipy.special import xlogy


class Sheet:
    def __init__(self, folder):
        self.folder = folder
        self.cells = [cell["source"] for cell in json.loads((folder / "starter.ipynb").read_text("utf-8"))["cells"]]

    def read(self, start, pattern):
        """The numbers that stand for `#` in the cell that begins with `start`."""
        (cell,) = [cell for cell in self.cells if cell.startswith((f"**{start}.", f"## {start}"))]
        found = re.search(re.escape(pattern).replace("\\#", r"(\d[\d,]*(?:\.\d+)?)"), cell).groups()
        numbers = [json.loads(number.replace(",", "")) for number in found]
        return numbers if len(numbers) > 1 else numbers[0]

    def letter(self, name, words):
        (cell,) = [cell for cell in self.cells if cell.startswith(f"**{name}.")]
        return re.search(rf"\n([A-D])\. {re.escape(words)}", cell)[1]

    def returns(self, key):
        return (100 * np.log(pd.read_csv(self.folder / f"{key}.csv")["close"]).diff()).dropna().to_numpy()

    def ewma(self, title, r):
        decay, level, first = (self.read(title, p) for p in ("v[t+1] = # v", "level #%", "days t = # to"))
        variances = [r[0] ** 2]
        for value in r[:-1]:
            variances.append(decay * variances[-1] + (1 - decay) * value**2)
        return -r[first - 1 :], np.sqrt(variances)[first - 1 :], 1 - level / 100


def pareto(values, u, n, a):
    excesses = values[values > u] - u
    shape, _, scale = stats.genpareto.fit(excesses, floc=0)
    var = u + scale / shape * ((n * a / len(excesses)) ** -shape - 1)
    return var, (var + scale - shape * u) / (1 - shape), shape


def kourouma(s):
    losses = -s.returns("kourouma2011")
    sample, u, a = losses[:1250], s.read("Tails", "above u = #"), 1 - s.read("KO5", "q = #")
    var, es, shape = pareto(sample, u, 1250, a)
    desk = s.read("KO8", "VaR is # throughout")
    count = (losses[1250:] > desk).sum()
    return {
        "KO1": stats.kurtosis(sample),
        "KO2": pd.Series(sample).quantile(s.read("KO2", "level #%") / 100),
        "KO3": pd.Series(sample.reshape(-1, 10).sum(axis=1)).quantile(s.read("KO3", "level #%") / 100),
        "KO4": shape,
        "KO5": var,
        "KO6": es,
        "KO7": s.letter("KO7", "In the " + ("green" if count < 5 else "yellow" if count < 10 else "red")),
        "KO8": [3, 3.4, 3.5, 3.65, 3.75, 3.85, 4][np.clip(count - 4, 0, 6)] * 10**0.5 * desk,
        "KO9": pareto(sample, u, (sample > 0).sum(), a)[0],
    }


def bjorkhage(s):
    r = s.returns("bjorkhage2017")
    fit = arch_model(r[: s.read("GARCH", "first # returns")], mean="AR", lags=1).fit(disp="off")
    mean, sigma = fit.forecast().mean.iloc[-1, 0], fit.forecast().variance.iloc[-1, 0] ** 0.5
    squares, n, freedom = r**2 - np.mean(r**2), len(r), s.read("BJ4", "with # degrees")
    lags = range(1, s.read("BJ1", "j = 1 to #") + 1)
    z = np.sort(-fit.std_resid[1:])
    loss, volatility, a = s.ewma("GARCH", r)
    hits = loss > volatility * stats.norm.isf(a)
    x, days, table = hits.sum(), len(hits), pd.crosstab(hits[:-1], hits[1:]).to_numpy()
    return {
        "BJ1": n * (n + 2) * sum((squares[j:] @ squares[:-j] / (squares @ squares)) ** 2 / (n - j) for j in lags),
        "BJ2": fit.params["alpha[1]"],
        "BJ3": sigma,
        "BJ4": sigma * stats.t.ppf(0.99, freedom) / stats.t.std(freedom) - mean,
        "BJ5": sigma * pareto(z, z[-1 - s.read("BJ5", "the # largest")], len(z), 0.005)[0] - mean,
        "BJ6": x,
        "BJ7": 2 * (stats.binom.logpmf(x, days, x / days) - stats.binom.logpmf(x, days, a)),
        "BJ8": 2 * xlogy(table, table / stats.contingency.expected_freq(table)).sum(),
        "BJ9": s.letter("BJ9", "Violations that bunch"),
    }


def jalal(s):
    paths = pd.read_csv(s.folder / "jalal2004.csv").to_numpy().T
    sigmas = np.array(s.read("Miss", "deviation of # on calm days and # on"))
    leave = 1 - np.array([s.read("Miss", "probability #, and"), s.read("Miss", "another with probability #. “")])
    second, fourth = (leave[::-1] @ sigmas**power / leave.sum() for power in (2, 4))
    k = s.read("Miss", "the # largest")
    var = [pareto(path[:500], np.sort(path[:500])[-k - 1], 500, 0.05)[0] for path in paths]
    counts = [(path[500:] > own).sum() for path, own in zip(paths, var, strict=True)]
    return {
        "JR1": second**0.5,
        "JR2": 3 * fourth / second**2 - 3,
        "JR3": arch_model(paths[0], mean="Zero").fit(disp="off").forecast().variance.iloc[-1, 0] ** 0.5,
        "JR4": var[0],
        "JR5": stats.binomtest(*s.read("JR5", "reports # violations of a 95% VaR in # days"), 0.05).pvalue,
        "JR6": np.mean(counts),
        "JR7": stats.sem(counts),
        "JR8": s.letter("JR8", "About 0.5"),
    }


def eurostoxx(s):
    r = s.returns("eurostoxx2021")
    sample = r[: s.read("Choosing", "first # returns")]
    fits = {
        f"{name}, {law}": arch_model(sample, o=o, dist=law).fit(disp="off")
        for o, name in enumerate(["GARCH", "GJR"])
        for law in ("normal", "t")
    }
    t = stats.t(s.read("EU5", "ν = #"))
    loss, volatility, a = s.ewma("Choosing", r)
    var, es = volatility * stats.norm.isf(a), volatility * stats.norm.pdf(stats.norm.isf(a)) / a
    h, lags = pd.Series((loss > var) - a), s.read("EU6", "and # lags")
    regressors = pd.DataFrame({"one": 1, "var": var, **{str(j): h.shift(j) for j in range(1, lags + 1)}}).dropna()
    fitted = regressors @ np.linalg.lstsq(regressors, h[lags:])[0]
    return {
        "EU1": stats.skew(sample),
        "EU2": fits["GJR, t"].params["gamma[1]"],
        "EU3": 2 * (fits["GJR, t"].loglikelihood - fits["GARCH, t"].loglikelihood),
        "EU4": s.letter("EU4", min(fits, key=lambda name: fits[name].bic)),
        "EU5": s.read("EU5", "deviation #") * t.expect(lb=t.ppf(0.975), conditional=True) / t.std(),
        "EU6": (fitted**2).sum() / (a * (1 - a)),
        "EU7": stats.ttest_1samp(((loss - es) / volatility)[loss > var], 0).statistic,
        "EU8": np.mean(h * (loss - var)),
    }


def solve(folder):
    """Every number, to the four digits that the sheet asks for, and every choice."""
    sheet = Sheet(folder)
    answers = kourouma(sheet) | bjorkhage(sheet) | jalal(sheet) | eurostoxx(sheet)
    return {name: value if isinstance(value, str) else f"{value:.4g}" for name, value in answers.items()}
