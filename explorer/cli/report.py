"""quests-explorer report DATA REF"""

import argparse
from pathlib import Path

from explorer.cli import outlier_options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    outlier_options.add_arguments(parser)
    parser.add_argument("--no-pictures", action="store_true", help="leave out the rendered structures")
    output.add_output(parser, (".html",))
    parser.set_defaults(output=Path("report.html"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.outliers.report import report_html
    from explorer.io.writing import atomic_write

    output.check_output(arguments)
    findings = outlier_options.find(arguments, with_entropy=True)
    page = report_html(findings, with_pictures=not arguments.no_pictures)
    with atomic_write(arguments.output, arguments.overwrite, "wb") as file:
        file.write(page.encode())
    output.print_summary({**findings.summary(), "report": arguments.output})
