"""A parsed command line, carried out."""

import json

from econcli.catalogue import function_of
from econcli.cli.parsing import Call
from econcli.cli.streams import show, tell


def perform(call: Call) -> int:
    if call.usage.name == "simulate":
        results = [function_of("simulate")(call.arguments[0], **call.options.given())]
    else:
        from econcli.commands.shared.command import fits

        data, spec = (*call.arguments, "")[:2]
        results = list(fits(call.usage.name, data, spec, call.options, call.output.by))
    for result in results:
        show(json.dumps(result.to_dict(), ensure_ascii=False) + "\n")
        for notice in result.warnings:
            tell(notice.message, "warning")
    return 0
