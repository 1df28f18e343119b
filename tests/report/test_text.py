import io
import sys
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from hubmip import Progress
from hubmip.errors import figure, printable
from hubmip.report import text
from hubmip.report.plan import Plan
from hubmip.report.progress import showing_progress
from hubmip.report.tables import percent
from tests.report.designs import AWKWARD_LABELS, result_for, towns


def summary(result):
    return text.summary(result, Plan(result) if result.design else None)


def line_of(lines, start):
    (line,) = (line for line in lines.splitlines() if line.startswith(start))
    return line


def test_summary_has_the_problem_the_costs_and_each_hub():
    result = result_for("csahlp", network := towns())
    shown = summary(result)
    assert result.problem.describe() in shown
    assert figure(result.objective) in line_of(shown, "Total cost")
    assert "gap 2.0%" in line_of(shown, "Lower bound")
    for part, cost in result.details["costs"].items():
        assert figure(cost) in line_of(shown, f"  {part}")
    for k in range(3):
        nodes = [i for i, used in enumerate(result.design.allocation) if k in used]
        load = network.flows[nodes].sum()
        row = line_of(shown, f"Town {k}").split()
        assert row[2:4] == [str(len(nodes)), figure(load)]
        assert row[5:7] == ["7,200", f"{load / 7200:.1%}"]


def test_center_names_its_worst_route_and_needs_no_flows():
    result = result_for("usaphcp", towns(flows=None, capacities=None))
    origin, *_, destination = result.details["worst_route"]
    line = line_of(summary(result), "Worst route")
    assert f"{origin} → " in line
    assert line.endswith(f" → {destination}")
    assert "Load" not in summary(result)


def test_cover_gives_its_share_and_the_pairs_left_out():
    result = result_for("uraphmcp", towns(), radius=700)
    shown, pair = summary(result), result.details["heaviest_uncovered"][0]
    assert f"{result.details['covered_percent']:.2f}% of all flow" in shown
    first_row = shown.partition("left out:\n")[2].splitlines()[1]
    assert " ".join(first_row.split()).startswith(f"{pair['origin']} {pair['destination']}")


def test_without_a_design_the_summary_says_why():
    nothing = {"design": None, "objective": None, "bound": None, "details": {}}
    result = replace(
        result_for("csahlp", towns()), status="infeasible", notes=("No room.",), **nothing
    )
    for shown in (summary(result), result._repr_html_()):
        assert "infeasible" in shown
        assert "No room." in shown


def test_many_hubs_still_fit_a_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = summary(result_for("umaphmp", towns(90), hubs=range(60))).splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines[2:])) <= 80
    assert "35 more" in lines[-1]


def test_loads_that_are_slow_to_trace_are_left_out(monkeypatch):
    monkeypatch.setattr(text, "_MOST_ROUTES", 10)
    assert "Share" in summary(result_for("usaphmp", towns()))
    assert "Share" not in summary(result_for("umaphmp", towns()))


def test_columns_line_up_under_wide_characters():
    assert text.aligned([("東京", "1"), ("Oslo", "2")], [True, True]) == ["東京  1", "Oslo  2"]


@pytest.mark.parametrize(
    ("fraction", "shown"),
    [(0, "0%"), (1, "100%"), (0.256, "25.6%"), (0.9996, "99.96%"), (2e-6, "0.0002%"), (-0.0, "0%")],
)
def test_a_percentage_does_not_round_to_none_or_all(fraction, shown):
    assert percent(fraction) == shown


def test_labels_stay_text_in_a_terminal_and_a_notebook():
    result = result_for("usaphmp", towns(8, labels=AWKWARD_LABELS), hubs=range(8))
    assert "\x1b" not in summary(result)
    assert all(printable(label)[:20] in summary(result) for label in AWKWARD_LABELS)

    parser, tags, texts = HTMLParser(), set(), set()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.add
    parser.feed(result._repr_html_())
    assert tags <= {"div", "p", "b", "br", "table", "thead", "tbody", "tr", "th", "td"}
    assert texts >= set(map(printable, AWKWARD_LABELS))


def test_plain_progress_is_occasional_and_announces_compiling_once(capsys):
    with showing_progress(quiet=False) as display:
        for step in range(100):
            display(Progress("compiling", 0.0, None, None))
            display(Progress("proving", 0.0, 200.0 - step, 100.0))
    compiling, proving = capsys.readouterr().err.splitlines()
    assert "compiling" in compiling
    assert proving.endswith("s  proving  best 200  bound 100  gap 50.0%")


def test_a_terminal_gets_one_live_line_that_is_then_erased(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress(quiet=False) as display:
        display(Progress("proving", 0.0, 200.0, 100.0))
        print("[bold] stays", file=sys.stderr)
    assert "best 200  bound 100  gap 50.0%" in terminal.getvalue()
    assert "[bold] stays" in terminal.getvalue()
    assert terminal.getvalue().endswith("\x1b[2K")
