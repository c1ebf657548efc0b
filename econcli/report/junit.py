"""The outcome of a batch as JUnit XML, which CI dashboards read. It has no times, so a rerun gives the same bytes."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from econcli.report.text import printable


class Case(NamedTuple):
    model: str
    name: str
    fault: Literal["failure", "error"] | None = None
    message: str = ""
    kind: str = ""


def junit_xml(suite: str, cases: Sequence[Case]) -> bytes:
    counts = {
        "name": printable(suite),
        "tests": str(len(cases)),
        "failures": str(sum(case.fault == "failure" for case in cases)),
        "errors": str(sum(case.fault == "error" for case in cases)),
    }
    root = Element("testsuites", counts)
    parent = SubElement(root, "testsuite", counts)
    for case in cases:
        node = SubElement(parent, "testcase", classname=printable(case.model), name=printable(case.name))
        if case.fault:
            lines = [printable(line) for line in case.message.split("\n")]
            SubElement(node, case.fault, message=lines[0], type=case.kind).text = "\n".join(lines)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
