"""Pictures along horizons, lags, durations, penalties and counts."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from econcli.report.frames import split
from econcli.report.labels import level_of
from econcli.report.numbers import p_value
from econcli.report.plots.canvas import (
    ACCENT,
    COLOURS,
    GREY,
    MOST_PANELS,
    band,
    critical_value,
    floats,
    has_bands,
    label,
    new_figure,
    panels,
    stems,
    whole_ticks,
    zero_line,
)
from econcli.result import Result, Table

MOST_RESPONSES = 40
"""How many panels to fill when there are too many responses to draw them all."""


def responses(result: Result) -> Figure:
    """A row for each response and a column for each shock."""
    table = result.tables["irf"]
    parts = split(table, ["response", "shock"])
    shocks, series = (list(dict.fromkeys(key[at] for key in parts)) for at in (1, 0))
    shown = series[: max(1, MOST_RESPONSES // len(shocks))] if len(parts) > MOST_PANELS else series
    order = [(response, shock) for response in shown for shock in shocks if (response, shock) in parts]
    subject = "Cumulative responses" if result.options.get("cumulative") else "Impulse responses"
    subject += f" of the first {len(shown)} of {len(series)} series" if len(shown) < len(series) else ""
    curves = [(f"{label(shock, 18)} → {label(response, 18)}", parts[response, shock]) for response, shock in order]
    return _along_horizons(result, subject, table, curves, len(shocks) if len(shocks) > 1 else None)


def multipliers(result: Result) -> Figure:
    table = result.tables["multipliers"]
    curves = [(label(variable), part) for (variable,), part in split(table, ["variable"]).items()]
    return _along_horizons(result, "Dynamic multipliers", table, curves, None)


def _along_horizons(
    result: Result, subject: str, table: Table, curves: list[tuple[str, Table]], across: int | None
) -> Figure:
    subject += f", with {level_of(result)} bands" if has_bands(table) else ""
    figure, places = panels(result, subject, len(curves), across)
    for axes, (title, part) in zip(places, curves, strict=True):
        zero_line(axes)
        if has_bands(part):
            band(axes, part["horizon"], part["ci_low"], part["ci_high"])
        axes.plot(part["horizon"], floats(part["estimate"]), marker="o" if len(part["horizon"]) == 1 else "")
        axes.set_title(title)
        axes.margins(x=0)
        whole_ticks(axes)
    figure.supxlabel("Horizon", fontsize=9)
    return figure


def variance_shares(result: Result) -> Figure:
    parts = split(result.tables["fevd"], ["response"])
    figure, places = panels(result, "Shares of forecast error variance, by shock", len(parts))
    for axes, ((response,), part) in zip(places, parts.items(), strict=True):
        below = 0.0
        for (shock,), layer in split(part, ["shock"]).items():
            axes.bar(layer["horizon"], floats(layer["share"]), bottom=below, width=0.85, label=label(shock))
            below = below + floats(layer["share"])
        axes.set(title=label(response), xlabel="Horizon", ylim=(0, max(1.0, np.nanmax(below))))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.margins(x=0.01)
        whole_ticks(axes)
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def correlogram(result: Result) -> Figure:
    parts = split(result.tables["acf"], ["variable", "with"])
    if len(parts) > 1:
        figure, places = panels(result, "Auto- and cross-correlations", len(parts), round(len(parts) ** 0.5))
        for axes, (pair, part) in zip(places, parts.items(), strict=True):
            stems(axes, part["lag"], part["acf"], " with lagged ".join(map(label, pair)))
        return figure
    (part,) = parts.values()
    titles = {name: title for name, title in (("acf", "Autocorrelation"), ("pacf", "Partial")) if name in part}
    is_sample = "std_error" in part
    subject = f"Correlogram, with {level_of(result)} bands about zero" if is_sample else "Correlogram"
    figure, places = panels(result, subject, len(titles))
    for axes, (name, title) in zip(places, titles.items(), strict=True):
        stems(axes, part["lag"], part[name], title)
        if is_sample:
            errors = floats(part["std_error"]) if name == "acf" else np.full(len(part["lag"]), part["std_error"][0])
            reach = critical_value(level_of(result)) * errors
            band(axes, part["lag"], -reach, reach)
    places[-1].sharey(places[0])
    places[0].autoscale()
    return figure


def survival(result: Result) -> Figure:
    parts = split(result.tables["survival"], ["group"])
    figure, (axes,) = panels(result, f"Survival, with {level_of(result)} bands", 1)
    for (group,), part in parts.items():
        time, share = np.append(0, part["time"]), np.append(1, floats(part["survival"]))
        (line,) = axes.step(time, share, where="post", label=label(group))
        if has_bands(part) and len(parts) <= 4:
            low, high = (np.append(1, floats(part[name])) for name in ("ci_low", "ci_high"))
            ends = np.repeat(time, 2)[1:-1]
            band(axes, ends, np.repeat(low[:-1], 2), np.repeat(high[:-1], 2), line.get_color())
    axes.set(xlabel="Time", ylabel="Share still in the spell", ylim=(0, 1.02), xlim=(0, None))
    if 1 < len(parts) <= len(COLOURS):
        axes.legend(title=label(result.spec.partition("~")[2].strip()))
    return figure


def roc(result: Result) -> Figure:
    table = result.tables["roc"]
    area = f", area {result.fit['auc']:.3f}" if "auc" in result.fit else ""
    figure = new_figure(result, f"ROC curve{area}", 5.0, 4.7)
    axes = figure.add_subplot(aspect="equal")
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6, linestyle="--")
    axes.plot(floats(table["false_positive_rate"]), floats(table["true_positive_rate"]), clip_on=False)
    axes.set(xlabel="False positive rate", ylabel="True positive rate", xlim=(0, 1), ylim=(0, 1))
    return figure


def shrinkage(result: Result) -> Figure:
    path = result.tables["path"]
    penalties = floats(path["lambda"])
    figure, (paths, loss) = panels(result, "Shrinkage path; the dashed line marks the chosen penalty", 2)
    terms = {term: part for (term,), part in split(result.tables["coefficient_path"], ["term"]).items()}
    terms.pop("Intercept", None)
    for term, part in terms.items():
        paths.plot(penalties[part["step"] - 1], floats(part["estimate"]), linewidth=1.1, label=label(term, 20))
    zero_line(paths)
    paths.set_title("Coefficients")
    if len(terms) <= len(COLOURS):
        figure.legend(
            *paths.get_legend_handles_labels(), loc="outside lower center", ncols=len(terms) if len(terms) <= 6 else 5
        )
    if "cv_mse" in path:
        error, margin = floats(path["cv_mse"]), floats(path["cv_se"])
        band(loss, penalties, error - margin, error + margin)
        loss.plot(penalties, error)
        loss.set_title("Cross-validated error, ± 1 std. error")
    else:
        for name in ("aic", "bic"):
            loss.plot(penalties, floats(path[name]), label=name.upper())
        loss.legend()
        loss.set_title("Information criteria")
    for axes in (paths, loss):
        axes.set(xscale="log", xlabel="λ")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        if result.fit.get("lambda", 0) > 0:
            axes.axvline(result.fit["lambda"], color=GREY, linewidth=0.8, linestyle="--")
    return figure


def scree(result: Result) -> Figure:
    table = result.tables["components"]
    figure, (axes,) = panels(result, "Variance explained", 1)
    axes.bar(table["component"], floats(table["share"]), width=0.7, label="By the component")
    axes.plot(table["component"], floats(table["cumulative"]), "o-", color=ACCENT, label="Cumulative")
    axes.set(xlabel="Component", ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="center right")
    whole_ticks(axes)
    return figure


def frequencies(result: Result) -> Figure:
    table = result.tables["frequencies"]
    figure, (axes,) = panels(result, "Observed and predicted counts", 1)
    axes.bar(table["count"], floats(table["observed"]), width=0.8, alpha=0.45, label="Observed")
    axes.plot(table["count"], floats(table["predicted"]), "o-", color=ACCENT, label="Predicted")
    axes.set(xlabel="Count", ylabel="Share of observations")
    axes.legend()
    whole_ticks(axes)
    return figure


def rank(result: Result) -> Figure:
    table = result.tables["rank"]
    figure, (axes,) = panels(result, "Trace test of each cointegration rank", 1)
    drawn = axes.bar(table["rank"], floats(table["trace"]), width=0.6)
    axes.bar_label(drawn, [f"p: {p_value(value)}" for value in table["trace_p_value"]], padding=2, fontsize=8)
    axes.set(xlabel="Rank under the null", ylabel="Trace statistic", xticks=list(table["rank"]))
    return figure


def roots(result: Result) -> Figure:
    figure = new_figure(result, "Inverse roots and the unit circle", 5.0, 4.7)
    axes = figure.add_subplot(aspect="equal")
    turn = np.linspace(0, 2 * np.pi, 361)
    axes.plot(np.cos(turn), np.sin(turn), color=GREY, linewidth=0.6)
    parts = split(result.tables["roots"], ["part"])
    for (key, part), marker in zip(parts.items(), "os^v", strict=False):
        axes.plot(floats(part["real"]), floats(part["imag"]), marker, label="".join(key).upper())
    axes.set(xlabel="Real", ylabel="Imaginary")
    if len(parts) > 1:
        axes.legend()
    return figure
