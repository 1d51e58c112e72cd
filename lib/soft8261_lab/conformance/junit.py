"""Reports as JUnit XML: a suite for each part, and a case for each row."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from .report import Report

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit(reports: Sequence[Report]) -> str:
    root = ElementTree.Element("testsuites", _counts(reports), name="soft8261 conform")
    for report in reports:
        suite = ElementTree.SubElement(root, "testsuite", _counts([report]), name=report.heading)
        for row in report.rows + report.skipped:
            names = {"classname": f"soft8261.{report.part}", "name": row.name, "time": "0"}
            case = ElementTree.SubElement(suite, "testcase", names)
            if row.failure:
                message = f"expected: {row.failure.expected}; happened: {row.failure.happened}"
                ElementTree.SubElement(case, "failure", message=message).text = str(row.failure)
            elif row.reason:
                ElementTree.SubElement(case, "skipped", message=row.reason)
            measured = "minimum {}, typical {}, measured {}, maximum {}".format(*row.cells())
            said = f"{row.verdict}: {row.rule or measured}"
            ElementTree.SubElement(case, "system-out").text = said
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _counts(reports: Sequence[Report]) -> dict[str, str]:
    return {
        "tests": str(sum(len(report.rows + report.skipped) for report in reports)),
        "failures": str(sum(len(report.failed) for report in reports)),
        "errors": "0",
        "skipped": str(sum(len(report.skipped) for report in reports)),
    }
