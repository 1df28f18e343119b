"""`help()` on a public name gives its parameters, result and errors, and an example that runs."""

import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import hubmip
from hubmip.analysis.compare import Comparison
from hubmip.analysis.verify import Verification

NAMES = {
    name: getattr(module, name)
    for module in (hubmip, hubmip.formulations, hubmip.published)
    for name in module.__all__
} | {"Verification": Verification, "Comparison": Comparison}
MEMBERS = {
    f"{name}.{key}": getattr(owner, key)
    for name, owner in NAMES.items()
    if inspect.isclass(owner) and owner.__module__.split(".")[1] not in ("errors", "published")
    for key in dir(owner)
    if not key.startswith("_")
}
PROPERTIES = {k: v for k, v in MEMBERS.items() if isinstance(v, property | cached_property)}
PUBLIC = NAMES | {name: member for name, member in MEMBERS.items() if callable(member)}
RAISE_NOTHING = re.compile(
    r"Design.*|Progress|Result|Verification|Comparison|.*\.(to_dict|describe|settings)"
)


def is_exception(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception)


@pytest.mark.parametrize("name", [k for k, v in PUBLIC.items() if callable(v)])
def test_parameters_result_and_errors_are_given(name):
    thing = PUBLIC[name]
    text = thing.__doc__.partition(">>>")[0]
    if is_exception(thing):
        assert "argument" in text
        return
    signature = inspect.signature(thing)
    listed = re.findall(r"^ +([\w, ]+): \S", text, re.MULTILINE) + re.findall(r"`(\w+)`", text)
    assert set(signature.parameters) - {"self"} <= set(", ".join(listed).split(", "))
    assert inspect.isclass(thing) or signature.return_annotation is None or "Returns" in text
    assert RAISE_NOTHING.fullmatch(name) or "Raises" in text


def test_every_property_says_what_it_is():
    assert "Result.gap" in PROPERTIES
    assert not [name for name, member in PROPERTIES.items() if not member.__doc__]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    known = {key: NAMES[key] for key in hubmip.__all__}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, known, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


def test_the_reference_page_has_every_public_name():
    page = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")
    shown = set(re.findall(r"^::: [\w.]*\.(\w+)$", page, re.MULTILINE))
    assert shown == {*hubmip.__all__, "Verification", "Comparison"}
