"""`sizespec msy`."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import print_json, warn
from sizespec_cli.cli.options import AdviceJobs, AdviceScheduler, AsJson, Settings, result_option
from sizespec_cli.cli.progress import progress_bar


def msy(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A TOML file, a bundled name, or the result of a fit.")
    ],
    species: Annotated[
        list[str] | None, typer.Option("--species", metavar="NAME", help="Only this one. May be repeated.")
    ] = None,
    together: Annotated[
        bool, typer.Option("--together", help="Also put all of them at their own MSY at once.")
    ] = False,
    size_limit: Annotated[
        bool, typer.Option("--size-limit", help="Also find the size limit and F that give the most.")
    ] = False,
    max_f: Annotated[
        float, typer.Option("--max-f", metavar="F", help="The highest F to search, per year.")
    ] = 10.0,
    draws: Annotated[
        int | None,
        typer.Option(
            "--draws",
            metavar="N",
            help="Draws from a fit or priors, for intervals; 0 for none. [default: 100]",
        ),
    ] = None,
    output: Annotated[Path | None, result_option("outputs/NAME-msy.h5")] = None,
    settings: Settings = None,
    jobs: AdviceJobs = None,
    scheduler: AdviceScheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find each species' maximum sustainable yield and other reference points."""
    from sizespec_cli.advice.api import Question, run_msy
    from sizespec_cli.advice.sources import source_of
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.jobs.running import default_output
    from sizespec_cli.jobs.workers import Workers
    from sizespec_cli.summaries.msy_summary import stock_rows

    question, workers = Question(species or (), together, size_limit, max_f), Workers(jobs, scheduler)
    source = source_of(scenario, settings or (), draws)
    with progress_bar() as progress:
        result = run_msy(
            source, question, output or default_output(source.scenario, "-msy"), workers, progress
        )
    if not as_json:
        print_summary(result, as_json)
        return
    print_json(stock_rows(result))
    warn(*result.warnings)
