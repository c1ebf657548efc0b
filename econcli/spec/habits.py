"""What users of Stata and R type out of habit, and the hint that says how it is written here.

The nearest name is often the wrong advice: `region` for `i.region`, or `x` for `L.x`, silently fits another model.
"""

import re
from collections.abc import Collection


def _sharing(hints: dict[str, str]) -> dict[str, str]:
    return {word: hint for words, hint in hints.items() for word in words.split()}


COMMAND_HINTS = _sharing(
    {
        "reg regress lm newey prais": "least squares is 'econcli ols'",
        "areg reghdfe feols felm": "use 'econcli ols', with the effects after a bar: 'y ~ x | firm + year'",
        "ivreg ivreg2 ivregress 2sls": "use 'econcli iv', with 'y ~ x | endogenous ~ instruments'",
        "xtreg xtabond xtabond2 plm pgmm": "use 'econcli panel', with --id, --time and --model",
        "glm": "use the model's own command: logit, probit, cloglog, poisson or negbin",
        "oprobit ologit polr": "use 'econcli ordered', with --link probit or logit",
        "nbreg": "use 'econcli negbin'",
        "stcox streg coxph survreg": "use 'econcli duration', with --event and --model",
        "sureg reg3": "use 'econcli system'",
        "dfuller adf kpss": "use 'econcli unitroot'",
        "summarize summary sum": "use 'econcli describe'",
        "margins": "add --margins average to the command that fits the model",
    }
)
OPTION_HINTS = _sharing(
    {
        "--robust": "write --vcov robust",
        "--vce --se": "the kind of standard error is --vcov, and clusters are --cluster COL",
        "--if --subset --where": 'keep rows with --filter, as in --filter "age < 40"',
        "--absorb": "absorbed effects follow a bar in the formula: 'y ~ x | firm + year'",
        "--noconstant --nocons": "remove the intercept in the formula: 'y ~ x - 1'",
    }
)
VALUE_HINTS = {
    ("--vcov", word): "clusters have an option of their own: --cluster COL" for word in ("cluster", "twoway")
}
FUNCTION_HINTS = _sharing(
    {
        "ln": "the natural logarithm is log()",
        "lag": "a lag is L(x) or L(x,2)",
        "lead": "a lead is F(x) or F(x,2)",
        "diff": "a difference is D(x)",
        "as.factor i": "a factor is C(g) or C(g, ref=1), and its interaction is C(g):x",
        "poly": "write the powers out: x + x^2",
        "is.na missing mi": "test for a missing value with is_missing(x)",
        "c inlist": "list values in brackets: x in (1, 2)",
    }
)
CHARACTER_HINTS = {
    "#": "an interaction is a:b, or a*b with its main effects; a name with '#' goes in backticks",
    "%": "membership is written x in (1, 2); a name with '%' goes in backticks",
}


def column_hint(name: str, columns: Collection[str]) -> str | None:
    """For a name that is no column, but one with a Stata prefix, such as `i.region` or `L2.x`, or a sum of them."""
    parts = [part.strip() for part in name.lstrip("~").split("+")]
    if len(parts) > 1 and all(part in columns for part in parts):
        return f"an option that takes several columns has commas between them: {','.join(parts)}"
    prefix, _, column = name.partition(".")
    if column not in columns:
        return None
    if factor := re.fullmatch(r"i|i?b(\d+)", prefix):
        return f"a factor is written C({column}{f', ref={factor[1]}' if factor[1] else ''})"
    if re.fullmatch(r"[LF]\d*|D", prefix, re.IGNORECASE):
        operator, periods = prefix[0].upper(), prefix[1:]
        return f"write it as a function: {operator}({column}{f',{periods}' if periods else ''})"
    return None
