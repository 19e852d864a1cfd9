import ast
from graphlib import TopologicalSorter

from support import ROOT

# A module may import from its own layer and from those after it.
LAYERS = [
    {"cli", "__main__"},
    {"job", "checking", "merging", "status", "loading", "examples", "simulate"},
    {"chain_work", "survey"},
    {"describe", "prepare", "sampler_defaults", "trial"},
    {"parallel"},
    {"results"},
    {"storage"},
    {"models"},
    {"methods"},
    {"problem", "config", "forward"},
    {"data"},
    {"_native", "arrays", "constants", "errors", "limits", "log", "phrases", "stopping"},
]


def imports():
    """Each module but the public face, with those that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "hpcinv").rglob("*.py")
    }
    for name, path in paths.items():
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        named = {(node.module, f"{node.module}.{a.name}") for node in nodes for a in node.names}
        targets = {whole if whole in paths else module for module, whole in named}
        if name != "hpcinv":
            yield name, {target for target in targets if target.startswith("hpcinv.")} - {name}


def test_imports_run_downwards_and_have_no_cycle():
    level = {name: i for i, names in enumerate(LAYERS) for name in names}
    graph = dict(imports())
    for name, targets in graph.items():
        for target in targets:
            assert level[target.split(".")[1]] >= level[name.split(".")[1]], (name, target)
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_one_module_knows_mpi():
    users = [p.name for p in (ROOT / "hpcinv").rglob("*.py") if "mpi4py" in p.read_text()]
    assert users == ["mpi.py"]
