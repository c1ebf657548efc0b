"""The names of the months, as spreadsheets abbreviate them or in full."""

from collections.abc import Collection

_LISTS = [
    names.split()
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "jan feb mar apr may jun jul aug sept oct nov dec",
        "january february march april may june july august september october november december",
        "jan feb mrz apr mai jun jul aug sep okt nov dez",
        "jan feb mär apr mai jun jul aug sep okt nov dez",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "janv févr mars avr mai juin juil août sept oct nov déc",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    )
]
MONTH_NUMBERS = {name: number for names in _LISTS for number, name in enumerate(names, 1)}


def month_name(number: int, like: Collection[str]) -> str:
    """In the language and length that most of these lower-case names have."""
    return max(_LISTS, key=lambda names: sum(name in names for name in like))[number - 1]
