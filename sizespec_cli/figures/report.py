"""One self-contained page: the summary, warnings, figures, fits and scenario. It needs no network or script."""

import html
import math
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sizespec_cli.figures.images import images
from sizespec_cli.figures.ramps import POOLED
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.remarks import by_weight
from sizespec_cli.replacing import MARK
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.stock_recruitment import Fit, verdict
from sizespec_cli.stock_recruitment.fit import in_plain_units
from sizespec_cli.summaries.comparison import comparison_section
from sizespec_cli.summaries.overview import comparison_overview
from sizespec_cli.summaries.risk import risk_section
from sizespec_cli.summaries.section import Section
from sizespec_cli.summaries.summary import digest, overview, sections
from sizespec_cli.text import listed, printable
from sizespec_cli.units import is_number, number_text

_MEDIA = {"png": "image/png", "svg": "image/svg+xml"}
_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 66rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; margin-bottom: .3rem; }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1rem; margin-bottom: .3rem; }
a { color: #0072b2; }
#overview { font-size: 1.1rem; }
nav a { margin-right: .8rem; white-space: nowrap; }
.aside, figcaption { color: #555; font-size: .9rem; }
.table, .image { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .15rem .7rem; text-align: left; border-bottom: 1px solid #e4e4e4; }
.narrow { display: none; }
@media screen and (max-width: 56rem) { .narrow { display: block; } }
.number { text-align: right; }
td.number, td:first-child { white-space: nowrap; }
th { vertical-align: bottom; }
#warnings ul { background: #fff4e0; border-left: 4px solid #e69f00; padding: .6rem 2rem; }
figure { margin: 2.5rem 0; break-inside: avoid; }
img { display: block; max-width: 100%; height: auto; margin: 0 auto .5rem; }
pre { background: #f6f6f6; padding: 1rem; font-size: .8rem; white-space: pre-wrap; }
@media screen {
  pre { max-height: 36rem; overflow-y: auto; }
  img { min-width: var(--legible); }
}
</style>"""


def report(subject: Subject, entries: Sequence[FigureEntry], image_format: str) -> str:
    named = subject.result.scenario.title or subject.labels[0]
    title = _text(" against ".join(subject.labels) if subject.compares else named)
    parts = {
        "Warnings": _warnings(subject),
        "Summary": _summary(subject),
        "Figures": _figures(subject, entries, image_format),
        "Fits": _fits(subject, entries),
        "Scenario": _scenarios(subject),
    }
    if subject.compares or kind_of(subject.result).advises:
        parts = {name: parts[name] for name in ("Figures", "Summary", "Warnings", "Fits", "Scenario")}
    bodies = {name: body for name, lines in parts.items() if (body := "\n".join(lines))}
    return "\n".join(
        [
            f'{_HEAD}\n<meta name="generator" content="{MARK}">',
            f"<title>{title}</title>\n</head>\n<body>\n<h1>{title}</h1>",
            f'<p id="overview">{_text(" ".join(_overview(subject)))}</p>',
            *(
                ['<p>Read this with its <a href="#warnings">warnings</a>.</p>']
                if "Warnings" in list(bodies)[1:]
                else []
            ),
            *(f'<p class="aside">{_provenance(result)}</p>' for result in subject.results),
            _links({name.lower(): name for name in bodies}),
            '<p class="aside narrow">Wide tables and figures scroll sideways.</p>',
            *(
                f'<section id="{name.lower()}">\n<h2>{name}</h2>\n{body}\n</section>'
                for name, body in bodies.items()
            ),
            "</body>\n</html>\n",
        ]
    )


def _text(text: object) -> str:
    return html.escape(printable(str(text)))


def _links(targets: dict[str, str]) -> str:
    return (
        "<nav>"
        + " ".join(f'<a href="#{_text(to)}">{_text(name)}</a>' for to, name in targets.items())
        + "</nav>"
    )


def _overview(subject: Subject) -> list[str]:
    if subject.compares:
        return comparison_overview(subject.results, subject.labels, subject.species)
    if len(subject.results) > 1:
        return [
            f"This pools the ramps of {sum(map(len, subject.shapes))} stocks from {len(subject.results)} results."
        ]
    return overview(subject.result)


def _provenance(result: Result) -> str:
    """With the file's name alone: the page is for sending, and its folders are nobody else's business."""
    early = " It settled, and stopped early." if result.attributes.get("outcome") == "settled" else ""
    return _text(
        f"{result.path.name}: {result.kind} result from sizespec {result.attributes['version']}.{early}"
    )


def _table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    classes = [
        ' class="number"' if any(is_number(row[n]) for row in rows) else "" for n in range(len(headings))
    ]

    def line(tag: str, cells: Iterable[Any]) -> str:
        texts = (
            number_text(cell) if cell is None or isinstance(cell, float) else _text(cell) for cell in cells
        )
        return (
            "<tr>"
            + "".join(f"<{tag}{kind}>{text}</{tag}>" for kind, text in zip(classes, texts, strict=True))
            + "</tr>"
        )

    lines = [
        line("th", [heading.replace(" %", "\u00a0%") for heading in headings]),
        *(line("td", row) for row in rows),
    ]
    return '<div class="table"><table>\n' + "\n".join(lines) + "\n</table></div>"


def _source(subject: Subject, n: int) -> str:
    """Which result is meant, where there are several."""
    return f"{subject.labels[n]}: " if len(subject.results) > 1 else ""


def _warnings(subject: Subject) -> Iterator[str]:
    """One that all the results have is given once."""
    every = [result.warnings for result in subject.results]
    found = []
    for line in by_weight(line for own in every for line in own):
        having = [label for label, own in zip(subject.labels, every, strict=True) if line in own]
        found.append(line if len(having) == len(every) else f"{listed(having)}: {line}")
    if found := [*found, *subject.remarks]:
        yield "<ul>" + "".join(f"<li>{_text(warning)}</li>" for warning in found) + "</ul>"


def _summary(subject: Subject) -> Iterator[str]:
    if subject.compares:
        yield from _section(comparison_section(subject.results, subject.labels, subject.species))
        if subject.cases:
            risks = risk_section(
                subject.cases, subject.names, subject.result.attributes_of("summary/ssb")["units"]
            )
            yield from _section(risks) if risks.rows else ()
    for n, result in enumerate(subject.results):
        tables = digest(result)[1] if len(subject.results) == 1 else sections(result)
        own = [line for section in tables for line in _section(section, _source(subject, n))]
        yield from _folded(f"The tables of {subject.labels[n]}", own) if subject.compares else own
    if subject.chosen:
        yield '<p class="aside">A result\'s own tables are of all its species, whichever the figures show.</p>'


def _folded(title: str, lines: Iterable[str]) -> list[str]:
    return [f"<details><summary>{_text(title)}</summary>", *lines, "</details>"]


def _section(section: Section, source: str = "") -> Iterator[str]:
    yield f"<h3>{_text(source + section.title)}</h3>"
    if section.columns:
        yield _table(*section.shown())
    if section.notes:
        yield f'<p class="aside">{_text(" ".join(section.notes))}</p>'


def _figures(subject: Subject, entries: Sequence[FigureEntry], image_format: str) -> Iterator[str]:
    """In a narrow window a figure scrolls sideways, since it could not be read if it shrank to fit."""
    if len(entries) > 1:
        yield _links({f"figure-{entry.name}": entry.name for entry in entries})
    for entry, image in zip(entries, images(subject, entries, image_format), strict=True):
        width, height = (round(110 * inches) for inches in image.inches)
        lead, stop, rest = map(_text, entry.caption.partition(". "))
        yield (
            f'<figure id="figure-{_text(entry.name)}">\n<div class="image"><img alt="{lead}" width="{width}"'
            f' height="{height}" style="--legible: {0.7 * width:.0f}px"'
            f' src="data:{_MEDIA[image_format]};base64,{b64encode(image.data).decode()}"></div>\n'
            f"<figcaption><strong>{lead}{stop}</strong>{rest}</figcaption>\n</figure>"
        )


def _fits(subject: Subject, entries: Sequence[FigureEntry]) -> Iterator[str]:
    """Those behind the figures that are shown."""
    if any(entry in POOLED for entry in entries):
        yield "<h3>The shape of each ramped stock's curve</h3>"
        before = subject.unit(
            "ramp/unfished_ssb", [s.unfished_ssb for shapes in subject.shapes for s in shapes]
        )
        rows = [
            (
                _source(subject, n) + s.species,
                s.w_inf,
                s.unfished_ssb / before.size,
                s.gamma,
                s.eta1,
                s.steepness,
                "yes" if s.finished else "no",
            )
            for n, shapes in enumerate(subject.shapes)
            for s in shapes
        ]

        yield _table(
            [
                "stock",
                "asymptotic mass (g)",
                before.label("SSB before"),
                "γ",
                "η1",
                "steepness",
                "ramp finished",
            ],
            rows,
        )
    if not any(entry.name == "stock-recruitment" for entry in entries):
        return
    fitted, skipped = subject.fitted
    for stock, fits in (in_plain_units(*pair) for pair in fitted):
        yield f"<h3>{_text(stock.name)}: {fits[0].n} pairs of stock and recruits</h3>\n<p>{_text(verdict(fits))}</p>"
        headings = [
            "model",
            "recruits R from stock S",
            f"Δ{fits[0].criterion}",
            "a",
            "b",
            "c",
            "steepness",
            "not identified",
        ]
        yield _table(headings, [_fit_row(fit) for fit in fits])
        units = f"S is in {stock.ssb_units}, and R in {stock.recruit_units}"
        yield f'<p class="aside">{_text("; ".join([units, *stock.notes]))}.</p>'
    yield from (f"<p>Not fitted: {_text(reason)}</p>" for reason in skipped)
    if fitted:
        yield (
            '<p class="aside">These are the stocks in the figure, fitted by log-normal likelihood, with steepness for'
            " the largest stock seen. <code>sizespec sr-fit</code> fits every stock, with intervals.</p>"
        )


def _fit_row(fit: Fit) -> list[Any]:
    values = [fit.parameters.get(name, math.nan) for name in "abc"]
    return [
        fit.label,
        fit.best.curve.formula,
        round(float(fit.delta), 1),
        *values,
        fit.steepness,
        ", ".join(fit.unidentified),
    ]


def _scenarios(subject: Subject) -> Iterator[str]:
    if kind_of(subject.result).advises:
        yield '<p class="aside">This is the central model with the plan, without the draws or a fit\'s last stocks.</p>'
    else:
        yield '<p class="aside">Saved as a TOML file, this repeats the result.</p>'
    for label, result in zip(subject.labels, subject.results, strict=True):
        yield from _folded(label, [f"<pre>{_text(result.attributes['scenario'])}</pre>"])
