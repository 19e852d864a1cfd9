import ast
import re
from graphlib import TopologicalSorter

from support import ROOT

from hpcinv.physics.registry import METHODS

# A module may import from its own layer and from those after it.
LAYERS = [
    {"cli", "__main__"},
    {"commands"},
    {"run", "examples"},
    {"survey"},
    {"results"},
    {"report"},
    {"plan"},
    {"sampling"},
    {"analysis", "parallel"},
    {"storage"},
    {"models"},
    {"problem", "forward"},
    {"physics"},
    {"config"},
    {"tables"},
    {"_native", "base"},
]
KINDS = "|".join(METHODS)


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


def test_few_modules_lie_loose():
    assert len(list((ROOT / "hpcinv").glob("*.py"))) <= 6


def test_only_the_registry_and_the_public_names_import_a_kind():
    for name, targets in imports():
        for target in targets:
            if kind := re.match(rf"hpcinv\.physics\.({KINDS})\b", target):
                assert name.startswith((kind[0], "hpcinv.physics.registry", "hpcinv.forward")), name


def test_shared_code_names_no_kind_and_none_of_their_unknowns():
    words = re.compile(rf"""["']({KINDS}|height)["']|\.height\b""")
    shared = [*(ROOT / "hpcinv").rglob("*.py"), *(ROOT / "cython_src" / "sampler").iterdir()]
    shared = [
        p
        for p in shared
        if not {"physics", "forward", "_native", "format_1.py"} & set(p.parts[-3:])
    ]
    assert len(shared) > 100 and not [p for p in shared if words.search(p.read_text())]
