"""Whether the shocks that were written are what a scheme needs."""

from collections.abc import Sequence

from econcli.errors import EstimationError, UsageError, counted
from econcli.spec.shocks import Shock

RESERVED = ("(baseline)", "(other)")


def check_shocks(scheme: str, shocks: Sequence[Shock], size: int) -> None:
    names = [*RESERVED, *(shock.name for shock in shocks)]
    if len(set(names)) < len(names):
        raise UsageError(
            "repeated_name", "two shocks have the same name", "put all of a shock's clauses in one --shock"
        )
    if len(shocks) > size:
        raise UsageError("bad_option", f"{size} series cannot have {len(shocks)} shocks", "leave out a --shock")
    if scheme != "max-share" and any(shock.targets for shock in shocks):
        message = f"--identify {scheme} takes no 'share' or 'variance' clause"
        raise UsageError("option_not_offered", message, "use --identify max-share")
    {"zeros": _zeros, "signs": _signs, "penalty": _penalty, "max-share": _max_share}[scheme](shocks, size)


def _zeros(shocks: Sequence[Shock], size: int) -> None:
    counts = sorted((len(shock.zeros) for shock in shocks), reverse=True)
    needed = list(range(size - 1, -1, -1))
    hint = f"give {counted(size, '--shock option')}, with {', '.join(map(str, needed))} zeros in any order"
    if sum(counts) > sum(needed):
        raise UsageError("bad_option", f"{sum(counts)} zeros are more than the {sum(needed)} that identify", hint)
    for shock in shocks:
        if len(shock.inequalities) > 1:
            message = f"under --identify zeros one inequality sets a shock's sign, and '{shock.name}' has more"
            raise UsageError("bad_option", message, "keep one, at one horizon, or use --identify signs")
    if counts != needed:
        message = f"shocks with {', '.join(map(str, counts))} zeros are not identified among {size} series"
        raise EstimationError("not_identified", message, hint)


def _signs(shocks: Sequence[Shock], size: int) -> None:
    if not any(shock.inequalities for shock in shocks):
        hint = "add one, as in 'money: rate > 0', or use --identify zeros"
        raise EstimationError("not_identified", "without an inequality, signs identify nothing", hint)
    _check_room(shocks, size)


def _penalty(shocks: Sequence[Shock], size: int) -> None:
    for earlier, shock in enumerate(shocks):
        if not shock.inequalities and len(shock.zeros) + earlier < size - 1:
            message = f"shock '{shock.name}' has no inequality, so every direction has the same penalty"
            raise EstimationError("not_identified", message, f"add one, as in '{shock.name}: rate > 0'")
    _check_room(shocks, size)


def _max_share(shocks: Sequence[Shock], size: int) -> None:
    if len(shocks) > 1 or len(shocks[0].targets) != 1 or shocks[0].inequalities:
        message = "--identify max-share takes one shock, with one 'share' or 'variance' clause and any zeros"
        raise UsageError("bad_option", message, "write --shock 'news: y = 0, share y @0:40'")
    _check_room(shocks, size)


def _check_room(shocks: Sequence[Shock], size: int) -> None:
    """Each zero and each earlier shock takes away one of a shock's directions."""
    for earlier, shock in enumerate(shocks):
        if len(shock.zeros) + earlier >= size:
            taken = f"{counted(len(shock.zeros), 'zero')} and {counted(earlier, 'earlier shock')}"
            message = f"{taken} leave no direction for shock '{shock.name}' among {size} series"
            raise EstimationError("not_identified", message, "use fewer zeros, and write the shocks with most first")
