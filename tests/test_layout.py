"""Imports point up the layout's list and form no cycle, deferred and type-only ones included."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import hubmip

LAYOUT = [
    *("errors", "runtime", "instances", "problem", "result", "verifier", "rows", "costs"),
    *("conflicts", "heuristics", "formulations", "hybrid", "published", "alternatives", "solver"),
    *("precompile", "analysis", "report", "cli", "__main__"),
]
MAY_DEFER_REPORT = {"save", "plot", "table", "_repr_html_"}
OUTCOMES = {"hubmip.result", "hubmip.analysis.compare.comparison"}  # where those methods are

ROOT = Path(hubmip.__file__).parent
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imports(module, node):
    """Also the modules that are named in full in a string, for `import_module`."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, f"{module} has a relative import"
        names = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (name if name in FILES else node.module for name in names)
    elif isinstance(node, ast.Constant) and str(node.value).startswith("hubmip."):
        yield node.value
    for child in ast.iter_child_nodes(node):
        found = imports(module, child)
        if module in OUTCOMES and getattr(child, "name", None) in MAY_DEFER_REPORT:
            found = (name for name in found if not name.startswith("hubmip.report"))
        yield from found


GRAPH = {
    module: (set(imports(module, ast.parse(path.read_bytes()))) & FILES.keys()) - {module}
    for module, path in FILES.items()
}


def rank(module):
    """The top package gathers the public names, so only what comes after `analysis` may use it."""
    if module == "hubmip":
        return LAYOUT.index("analysis") + 0.5
    return LAYOUT.index(module.split(".")[1])


def test_imports_point_up_the_layout():
    assert "hubmip.hybrid.method" in GRAPH["hubmip.solver.checks"]
    downward = [(a, b) for a, imported in GRAPH.items() for b in imported if rank(b) > rank(a)]
    assert not downward


def test_no_import_cycle():
    order = list(TopologicalSorter(GRAPH).static_order())  # which names a cycle, if there is one
    assert len(order) == len(FILES)
