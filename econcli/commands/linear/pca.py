"""`econcli pca`."""

import numpy as np

from econcli.commands.shared.command import command
from econcli.data.dataset import Dataset
from econcli.errors import DataError, UsageError, counted, listing
from econcli.memory import check_fits
from econcli.models.linear.components import principal_components
from econcli.notices import warn
from econcli.numerics.least_squares import COLLINEAR, factorize, spread_of
from econcli.options.pca import PcaOptions
from econcli.result import Result
from econcli.spec.tree import Number


@command(PcaOptions)
def pca(dataset: Dataset, spec: str, options: PcaOptions) -> Result:
    terms = dataset.terms(spec)._replace(intercept=True)
    if not terms.terms:
        raise UsageError("no_terms", "there are no variables to analyse", "list them: 'a + b + c'")
    sample = dataset.sample(terms)
    if text := [v.name for v in terms.variables if not v.categorical and sample.is_text(v.expr)]:
        hint = f"leave out text, as in '. - {text[0]}', or ask for its dummies with C({text[0]})"
        raise DataError("text_as_number", f"there is text in {listing(text)}, where numbers are needed", hint)
    layout = sample.layout(terms)
    names = layout.names[1:]
    count = options.components or len(names)
    if count > len(names):
        message = f"--components {count} is more than the {counted(len(names), 'variable')}"
        raise UsageError("bad_option", message, f"give at most {len(names)}")
    if sample.size < 2:
        raise DataError("too_few_rows", "principal components need at least 2 rows", "check the data and --filter")

    rows = sample.rows(Number(0.0), layout)
    spread = spread_of(rows)
    deviations, means = spread.deviations[1:-1], spread.mean[1:-1]
    constant = deviations <= COLLINEAR * spread.norms[1:-1]
    if constant.all() or (constant.any() and not options.no_standardize):
        message = f"there is no variation in {listing(np.array(names)[constant])} in this sample"
        raise DataError("constant_term", message, "leave out what is constant")
    scales = np.ones(len(names)) if options.no_standardize else deviations / np.sqrt(sample.size - 1)
    # Beyond the intercept's row, the factor is that of the centred columns.
    found = principal_components(factorize(rows, spread)[1:, 1:-1] / scales / np.sqrt(sample.size - 1))
    if found.indistinct(count):
        warn("not_unique", "some components have equal eigenvalues, so their loadings are one choice among many")
    numbers, shares = np.arange(1, count + 1), found.eigenvalues / found.eigenvalues.sum()
    loadings = found.loadings[:, :count]
    result = Result(
        "Principal components",
        model={"method": "pca", "matrix": "covariance" if options.no_standardize else "correlation"},
        sample=sample.summary(),
        fit={"n_variables": len(names), "total_variance": float(found.eigenvalues.sum())},
        tables={
            "components": {
                "component": numbers,
                "eigenvalue": found.eigenvalues[:count],
                "share": shares[:count],
                "cumulative": np.minimum(np.cumsum(shares), 1)[:count],
            },
            "loadings": {
                "variable": [name for name in names for _ in numbers],
                "component": np.tile(numbers, len(names)),
                "loading": loadings.ravel(),
            },
        },
    )
    if options.scores:
        check_fits(3 * sample.size * count, f"a table of {sample.size * count:,} scores", "use fewer --components")
        scores = rows.collect(lambda block: (block.x[:, 1:] - means) / scales @ loadings)
        order = np.argsort(sample.row_numbers)
        result.tables["scores"] = {
            "row": np.repeat(sample.row_numbers[order], count),
            "component": np.tile(numbers, sample.size),
            "score": scores[order].ravel(),
        }
    return result
