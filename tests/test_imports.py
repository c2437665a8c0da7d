"""Imports point down the layers of docs/architecture.md and form no circle, however they are written."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from helpers import ROOT

PACKAGE = "seisentropy"
METHODS = {"decon", "multiples", "focusing", "wells", "mixtures", "spectra", "imaging", "synthetic"}
# From the bottom up. A part may import itself and the layers below it.
LAYERS = [
    {"version"},
    {"core"},
    {"repairs"},
    {"entropy", "marine"},
    {"io", *METHODS},
    {"running", "plotting", "interface"},
    {"report"},
    {"Mme*"},
    {"programs"},
    {"job"},
    {"__main__"},
    {"__init__"},
    {"book"},
]
HEIGHTS = {part: height for height, layer in enumerate(LAYERS) for part in layer}
OPEN_TO_IO = {"core", "version"}
IMPORT_BY_NAME = {"import_module", "__import__", "Deferred", "run_module"}
# The only imports whose names cannot be read from the source.
COMPUTED = {
    f"{PACKAGE}.__init__": "f'{__name__}.{_HOME[name]}'",  # the public names, which it also imports for type checkers
    f"{PACKAGE}.core.deferred": "self._name",  # each Deferred(...) is read instead
    f"{PACKAGE}.programs": "f'seisentropy.{SOURCES[program].stem}'",
}


def faults(sources):
    """`sources` has the text of each file by its dotted path, such as seisentropy.io.__init__."""
    found, graph = [], {}
    for file, source in sources.items():
        names, computed = imports_of(file, ast.parse(source))
        found += [f"{file} imports a computed name, {name}" for name in computed if COMPUTED.get(file) != name]
        targets = {file_of(name, sources) for name in names if name.partition(".")[0] == PACKAGE} - {file}
        if part_of(file) not in HEIGHTS:
            found.append(f"{file} is in no layer")
        else:
            found += [f"{file} must not import {target}" for target in sorted(targets) if not may_import(file, target)]
        # Python also runs the __init__.py of each folder on the way, unless the importer is inside that folder.
        graph[file] = targets | ({init for target in targets for init in inits_above(target)} - inits_above(file))
    return found + circles(graph)


def imports_of(file, tree):
    """The dotted names that a file imports anywhere, and the expressions of those that it computes."""
    package = file.rpartition(".")[0]
    own_names = {"__name__": file.removesuffix(".__init__"), "__package__": package}
    aliases = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias) and node.name in IMPORT_BY_NAME}
    names, computed = [], []
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom():
                module = resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{module}.{alias.name}" for alias in node.names]
            case ast.Call(ast.Name(called) | ast.Attribute(attr=called)) if called in IMPORT_BY_NAME | aliases:
                first, *others = [*node.args, *(keyword.value for keyword in node.keywords)]
                name = spelling(first, own_names)
                if name.startswith("."):
                    name = resolve_name(name, spelling(others[0], own_names))
                if "?" not in name:
                    members = [x.elts for x in others if isinstance(x, ast.List | ast.Tuple)]  # __import__'s fromlist
                    names += [f"{name}.{spelling(x, own_names)}" for row in members for x in row] or [name]
                elif name.startswith(PACKAGE) or "?" in name.partition(".")[0]:
                    computed.append(ast.unparse(first))
    return names, computed


def spelling(node, own_names):
    """The string that an expression gives, with ? for each part that is known only when it runs."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.JoinedStr(parts):
            return "".join(spelling(part, own_names) for part in parts)
        case ast.FormattedValue(value):
            return spelling(value, own_names)
        case ast.Name(name):
            return own_names.get(name, "?")
    return "?"


def file_of(name, sources):
    """The file of a module, or of the module that holds a name."""
    while not (files := {name, f"{name}.__init__"} & sources.keys()):
        name = name.rpartition(".")[0]
    return files.pop()


def inits_above(file):
    folders = file.split(".")[:-1]
    return {".".join([*folders[:depth], "__init__"]) for depth in range(1, len(folders) + 1)}


def part_of(file):
    path = file.removeprefix(f"{PACKAGE}.")
    return "Mme*" if path.startswith("Mme") else path if path in HEIGHTS else path.partition(".")[0]


def may_import(file, target):
    part, other = part_of(file), part_of(target)
    if other == "Mme*":
        return False
    if part == other:
        return True
    return other in OPEN_TO_IO if part == "io" else HEIGHTS.get(other, len(LAYERS)) < HEIGHTS[part]


def circles(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        return [f"circle: {' -> '.join(circle)}", *circles(graph | {circle[0]: graph[circle[0]] - {circle[1]}})]
    return []


def test_the_package_has_no_fault():
    top = ROOT / "user"
    files = {".".join(path.relative_to(top).with_suffix("").parts): path for path in (top / PACKAGE).rglob("*.py")}
    assert faults({name: path.read_bytes() for name, path in files.items()}) == []


def planted(**sources):
    """The faults of a small package. A keyword's double underscore stands for a dot."""
    files = (
        "__init__ core.a Mmeshot decon.__init__ decon.a decon.b decon.sub.__init__ decon.sub.c io.a job.a plotting.a"
    )
    files += " running.__init__ running.rsf spectra.a marine.a entropy.a"
    sources = dict.fromkeys(files.split(), "") | {name.replace("__", "."): text for name, text in sources.items()}
    return faults({f"{PACKAGE}.{name.replace('.init', '.__init__')}": text for name, text in sources.items()})


FORMS = [
    "import seisentropy.{folder}.{file}",
    "import os, seisentropy.{folder}.{file} as other",
    "from seisentropy.{folder}.{file} import name",
    "from seisentropy.{folder}.{file} import *",
    "from seisentropy.{folder} import {file}",
    "from ..{folder} import {file}",
    "from ..{folder}.{file} import name",
    "def function():\n    from seisentropy.{folder}.{file} import name",
    "if TYPE_CHECKING:\n    from seisentropy.{folder}.{file} import Name",
    "import_module('seisentropy.{folder}.{file}')",
    "importlib.import_module(name='seisentropy.{folder}.{file}')",
    "from importlib import import_module as load\nload('seisentropy.{folder}.{file}')",
    "import_module('..{folder}.{file}', __package__)",
    "import_module(f'seisentropy.{folder}.{file}')",
    "__import__('seisentropy.{folder}.{file}')",
    "__import__('seisentropy.{folder}', fromlist=['{file}'])",
    "Deferred('seisentropy.{folder}.{file}')",
    "runpy.run_module('seisentropy.{folder}.{file}')",
]


@pytest.mark.parametrize("form", FORMS)
def test_an_import_that_points_up_is_seen_in_any_form(form):
    assert planted(decon__a=form.format(folder="running", file="rsf")) == [
        "seisentropy.decon.a must not import seisentropy.running.rsf"
    ]


@pytest.mark.parametrize("form", [*FORMS, "from . import b", "from .b import x", "import_module(f'{{__package__}}.b')"])
def test_a_circle_is_seen_in_any_form(form):
    source = form.format(folder="decon", file="b")
    assert planted(decon__a=source) == []
    (fault,) = planted(decon__a=source, decon__b="from seisentropy.decon.a import name")
    assert fault.startswith("circle: ")


def test_a_circle_through_a_folders_init_is_seen():
    (fault,) = planted(decon__a="from .sub.c import name", decon__sub__init="from ..a import name")
    assert fault.startswith("circle: ")


@pytest.mark.parametrize("name", ["name", "f'seisentropy.{name}'", "f'{__package__}.{name}'", "'seisentropy.' + name"])
def test_a_computed_name_is_refused_unless_it_is_plainly_another_packages(name):
    assert planted(decon__a=f"import_module({name})") == [f"seisentropy.decon.a imports a computed name, {name}"]
    assert planted(decon__a="import_module(f'scipy.{name}')") == []


@pytest.mark.parametrize(
    ("file", "target"),
    [
        ("io__a", "decon.a"),
        ("io__a", "entropy.a"),
        ("decon__a", "io.a"),
        ("decon__a", "spectra.a"),
        ("marine__a", "entropy.a"),
        ("core__a", "marine.a"),
        ("core__a", "plotting.a"),
        ("decon__a", "plotting.a"),
        ("running__rsf", "job.a"),
        ("job__a", "Mmeshot"),
        ("io__a", "__init__"),
    ],
)
def test_the_layers_forbid(file, target):
    (fault,) = planted(**{file: f"from seisentropy.{target} import name".replace(".__init__", "")})
    assert fault.endswith(f"must not import seisentropy.{target}")


def test_a_new_folder_must_be_given_a_layer():
    assert planted(statics__a="") == ["seisentropy.statics.a is in no layer"]
