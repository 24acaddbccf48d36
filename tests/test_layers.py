"""The code keeps to docs/architecture.md: its layers, its names and its repeatable arithmetic."""

import ast
import re
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "rvgen"
ENTRY_POINTS = {"__init__", "__main__"}
ALLOWED_IN = {
    "click": {"cli", "commands"},
    "matplotlib": {"analysis"},
    "rich": {"commands"},
    "scipy": {"analysis", "laws"},
}
JUDGES = {"analysis", "commands", "laws"}


@cache
def trees():
    """The syntax of each module, by its name less `rvgen.`."""
    return {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): (
            ast.parse(text := path.read_text("utf-8")),
            text.splitlines(),
        )
        for path in PACKAGE.rglob("*.py")
    }


def depths():
    page = (ROOT / "docs/architecture.md").read_text().split("## Layers")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", page, re.M)
    return {name: depth for depth, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}


@cache
def nodes(tree):
    return list(ast.walk(tree))


def imports():
    """Each module, and a name that it imports, anywhere in it."""
    for module, (tree, _) in trees().items():
        for node in nodes(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((module, prefix + each.name) for each in node.names)


def own_imports():
    for module, name in imports():
        if name.startswith("rvgen."):
            name = name.removeprefix("rvgen.")
            if (target := name if name in trees() else name.rpartition(".")[0]) in trees():
                yield module, target


def top(name):
    return name.partition(".")[0]


def test_the_table_lists_the_whole_package():
    assert set(depths()) == set(map(top, trees())) - ENTRY_POINTS


def test_every_path_on_the_page_exists():
    """The page names a file by the end of its path."""
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    named = re.findall(r"`([a-z_][a-z0-9_/]*(?:/|\.(?:py|c|h|txt|toml)))`", page)
    folders = [ROOT / name for name in ("rvgen", "tests", "tools", "docs", "benchmarks", "man")]
    paths = [path for folder in folders for path in (folder, *folder.rglob("*"))]
    ends = "".join(f"/{path.relative_to(ROOT).as_posix()}\n" for path in paths)
    assert named
    assert [name for name in named if f"/{name.rstrip('/')}\n" not in ends] == []


def test_a_layer_imports_only_those_below_it_and_no_sibling():
    depth = depths() | dict.fromkeys(ENTRY_POINTS, -1)
    assert not [
        (module, target)
        for module, target in own_imports()
        if top(module) != top(target) and depth[top(target)] <= depth[top(module)] > -1
    ]


def test_no_imports_go_round_in_a_circle():
    graph = TopologicalSorter()
    for module, target in own_imports():
        graph.add(module, target)
    assert len(list(graph.static_order())) > 100


def test_libraries_stay_in_their_layers():
    assert not [
        (module, name)
        for module, name in imports()
        if top(module) not in ALLOWED_IN.get(top(name), {top(module)})
    ]


def test_the_laws_use_none_of_the_samplers_arithmetic():
    used = {top(target) for module, target in own_imports() if top(module) == "laws"}
    assert "distributions" in used and not used & {"engines", "kernel", "methods", "rows"}


def test_no_class_name_means_two_things():
    classes = (node for tree, _ in trees().values() for node in tree.body)
    names = Counter(node.name for node in classes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


# Of these modules, only the names given are on every system and behave alike there.
PORTABLE = {
    "os": """PathLike R_OK W_OK X_OK access close devnull dup environ fsdecode fsencode fspath fstat
        get_terminal_size getpid listdir path pathsep readlink replace stat stat_result strerror
        truncate unlink urandom SEEK_END""",
    "signal": "SIGINT SIG_DFL SIG_IGN default_int_handler getsignal raise_signal signal",
}
NOT_PORTABLE = {"ctypes", "fcntl", "msvcrt", "platform", "pwd", "resource", "select"}


def depends_on_the_system(node):
    if isinstance(node, ast.Import):
        return any(top(each.name) in NOT_PORTABLE for each in node.names)
    if isinstance(node, ast.ImportFrom):
        return node.module in {*NOT_PORTABLE, *PORTABLE}
    if isinstance(node, ast.Attribute):
        owner = getattr(node.value, "id", None)
        is_unlisted = owner in PORTABLE and node.attr not in PORTABLE[owner].split()
        return is_unlisted or node.attr in ("platform", "isatty", "IS_WINDOWS")
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("hasattr", "getattr"):
        return getattr(node.args[0], "id", None) in PORTABLE
    return isinstance(node, ast.keyword) and node.arg in ("pass_fds", "preexec_fn")


@pytest.mark.parametrize(
    "text",
    [
        *("sys.platform", "os.name", "hasattr(os, 'fork')", "os.open(path, flags)"),
        *("signal.SIGHUP", "import fcntl", "from os import pread", "file.isatty()"),
        "Popen(line, pass_fds=[3])",
    ],
)
def test_code_for_some_systems_only_is_noticed(text):
    assert any(map(depends_on_the_system, ast.walk(ast.parse(text))))


def test_what_differs_between_systems_is_in_one_module():
    assert not [
        f"{module}:{node.lineno}"
        for module, (tree, _) in trees().items()
        if module != "system"
        for node in nodes(tree)
        if depends_on_the_system(node)
    ]


def may_differ(node):
    """What lint cannot see: powers of floats other than 2, BLAS, and sums in NumPy's own order."""
    if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Pow):
        base = getattr(getattr(node, "left", None), "value", None)
        return not (type(base) is int or base == 2)
    if isinstance(node, ast.BinOp | ast.AugAssign):
        return isinstance(node.op, ast.MatMult)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        own = isinstance(node.func.value, ast.Name) and node.func.value.id == "self"
        return not own and node.func.attr in ("sum", "mean", "prod", "dot", "var", "std")
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "pow" and len(node.args) == 2


@pytest.mark.parametrize("text", ["x**1.5", "10.0**x", "x **= y", "a @ b", "a.sum()", "pow(x, y)"])
def test_arithmetic_that_may_differ_is_noticed(text):
    assert any(map(may_differ, ast.walk(ast.parse(text))))


def test_arithmetic_on_the_way_to_a_value_is_repeatable():
    """A line says so where the numbers are whole, or where no value depends on them."""
    assert not [
        f"{module}:{node.lineno}"
        for module, (tree, lines) in trees().items()
        if top(module) not in JUDGES and not module.startswith("engines.lcg.")
        for node in nodes(tree)
        if may_differ(node)
        and not re.search(r"# (Whole|For a message)", "".join(lines[node.lineno - 2 : node.lineno]))
    ]


def is_condition(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or isinstance(node, ast.Compare | ast.BoolOp)


def is_text_or_list(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def hides_a_choice(node):
    """A text or a list times a condition. Arrays times masks are left alone."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    sides = node.left, node.right
    return any(map(is_text_or_list, sides)) and any(map(is_condition, sides))


@pytest.mark.parametrize("text", ["'s' * (n > 1)", "bool(x) * f'{x}'", "[x] * (not y)"])
def test_a_hidden_choice_is_noticed(text):
    assert any(map(hides_a_choice, ast.walk(ast.parse(text))))


def test_a_choice_is_an_if_and_no_product():
    assert not [
        f"{module}:{node.lineno}"
        for module, (tree, _) in trees().items()
        for node in nodes(tree)
        if hides_a_choice(node)
    ]
