"""`econcli panel`."""

from econcli.commands.linear.panel.dynamic import dynamic_panel
from econcli.commands.linear.panel.static import static_panel
from econcli.commands.shared.bootstrap import check_pairs
from econcli.commands.shared.command import command
from econcli.commands.shared.inference import clustered_by_unit, scheme_of
from econcli.data.dataset import Dataset
from econcli.errors import UsageError
from econcli.inference.scores import OVER_TIME, Scheme
from econcli.models.linear.regression import refuse_leverage
from econcli.options.panel import BY_GMM, PanelOptions
from econcli.result import Result
from econcli.spec.terms import Formula


@command(PanelOptions)
def panel(dataset: Dataset, spec: str, options: PanelOptions) -> Result:
    formula = dataset.formula(spec, effects=True, instruments=True)
    _check_formula(formula, options)
    if options.model in BY_GMM:
        return dynamic_panel(dataset, formula, options, _gmm_scheme(options))
    return static_panel(dataset, formula, options, _regression_scheme(formula, options))


def _check_formula(formula: Formula, options: PanelOptions) -> None:
    if formula.effects:
        hint = "choose them with --effects; 'econcli ols' and 'econcli iv' absorb any others"
        place = formula.effects[0][0].expr.place
        raise UsageError("not_offered", "a panel's effects do not stand in its formula", hint, place)
    two_way_gls = options.model == "re" and options.effects == "twoway"
    if formula.endogenous and (options.model not in ("fe", "fd", "re") or two_way_gls):
        hint = "name their lags in --gmm" if options.model in BY_GMM else "use fe, fd or one-way re"
        message = f"{'two-way ' * two_way_gls}--model {options.model} takes no part for endogenous terms"
        raise UsageError("not_offered", message, hint, formula.endogenous[0][0].expr.place)


def _gmm_scheme(options: PanelOptions) -> Scheme:
    where = f"to --model {options.model}"
    options.refuse("cluster", where=where, hint="leave it out: the errors are clustered by --id already")
    if options.vcov not in (None, "robust") and (options.vcov, options.steps) != ("iid", 2):
        raise _not_offered(options.vcov, where, "use robust, or iid with --steps 2")
    scheme = scheme_of(options, "robust")
    check_pairs(options, scheme)
    return scheme


def _regression_scheme(formula: Formula, options: PanelOptions) -> Scheme:
    two_way_gls = options.model == "re" and options.effects == "twoway"
    scheme = scheme_of(options, "robust" if options.bootstrap and not two_way_gls else "iid")
    check_pairs(options, scheme)
    if two_way_gls:
        hint = f"use --bootstrap, or one-way effects with C({options.time}) among the terms"
        options.refuse("cluster", where="to two-way random effects", hint=hint)
        if scheme.kind != "iid":
            raise _not_offered(scheme.kind, "to two-way random effects", hint)
    if options.model == "between" and scheme.kind in OVER_TIME:
        raise _not_offered(scheme.kind, "to --model between, which has no periods", "use --vcov robust")
    if formula.endogenous or options.model == "anderson-hsiao":
        refuse_leverage(scheme)
    if options.model == "anderson-hsiao" and options.vcov is None and options.cluster is None:
        return scheme_of(clustered_by_unit(options))
    return scheme


def _not_offered(kind: str | None, where: str, hint: str) -> UsageError:
    return UsageError("option_not_offered", f"--vcov {kind} does not apply {where}", hint)
