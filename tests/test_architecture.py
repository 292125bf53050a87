"""Imports point one way."""

import ast
from pathlib import Path

import aggclaims_xl

LAYERS = [
    "__main__",
    "cli",
    "hosts",
    "interface",
    "udfs",
    "sheet",
    "analysis",
    "methods",
    "language",
    "model",
    "numerics",
    "faults",
    "work",
    "errors",
]
PACKAGE = Path(aggclaims_xl.__file__).parent


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, layer, *_ in (f"{prefix}{alias.name}.".split(".") for alias in node.names):
                if package == "aggclaims_xl" and layer in LAYERS:
                    yield layer


def test_no_module_imports_from_a_layer_above_its_own():
    upward = [
        (str(path.relative_to(PACKAGE)), layer)
        for path in PACKAGE.rglob("*.py")
        if (own := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) != "__init__"
        for layer in imported_layers(path)
        if LAYERS.index(layer) < LAYERS.index(own)
    ]
    assert upward == []


def test_the_rest_of_the_package_imports_exact_by_its_face():
    inside = "aggclaims_xl.methods.exact."
    outside = [path for path in PACKAGE.rglob("*.py") if PACKAGE / "methods" / "exact" not in path.parents]
    assert [path.name for path in outside if inside in path.read_text(encoding="utf-8")] == []
