"""Turns off each rule of the reader's guesser in turn, and checks that the corpus notices.

    python -m tools.mutate_reader           every rule
    python -m tools.mutate_reader TEXT...   those whose description has one of the texts

A rule is a condition of an `if`, an alternative of an `or`, or one use of a number of points or of
a pattern. Each is wrapped in a switch as its module is imported. A first pass notes where each rule
acts, so that only those files are read again.
"""

import ast
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from itertools import islice
from pathlib import Path
from types import CodeType

GUESSER = """candidates choosing first_rows fixed_width headers layout notes reading scoring titles
top totals""".split()  # noqa: SIM905
# So many are run for one rule. The limit saves time, and can only make a rule seem unnoticed.
MOST_COMMANDS = 25


class Switches:
    """Every rule, by its place in the source, and the one that is off."""

    def __init__(self) -> None:
        self.rules: list[str] = []
        self.off: int | None = None
        self.acted: set[int] = set()

    def __call__(self, rule: int, value: object) -> object:
        if value:
            self.acted.add(rule)
        if rule != self.off:
            return value
        if isinstance(value, re.Pattern):
            return re.compile(b"(?!)" if isinstance(value.pattern, bytes) else "(?!)")
        return 0


SWITCHES = Switches()


class AddSwitches(ast.NodeTransformer):
    def __init__(self, module: str, tree: ast.Module) -> None:
        self._module, self._function = module, ""
        self._constants = {
            node.targets[0].id
            for node in tree.body
            if isinstance(node, ast.Assign) and self._is_rule(node.value)
        }

    def _is_rule(self, value: ast.expr) -> bool:
        is_points = self._module == "scoring" and isinstance(value, ast.Constant)
        return is_points or ast.unparse(value).startswith("re.compile(")

    def _switched(self, node: ast.expr) -> ast.expr:
        text = ast.unparse(node)
        SWITCHES.rules.append(f"{self._module}.py:{node.lineno} {self._function}: {text}")
        rule = ast.Constant(len(SWITCHES.rules) - 1)
        return ast.Call(ast.Name("_switch", ast.Load()), [rule, self.visit(node)], [])

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer, self._function = self._function, node.name
        node.body = [self.visit(statement) for statement in node.body]
        self._function = outer
        return node

    def visit_If(self, node: ast.If | ast.IfExp) -> ast.AST:
        test, node.test = node.test, ast.Constant(None)
        self.generic_visit(node)
        node.test = self._switched(test)
        return node

    visit_IfExp = visit_If

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        if isinstance(node.op, ast.And):
            return self.generic_visit(node)
        node.values = list(map(self._switched, node.values))
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if self._function and node.id in self._constants:
            SWITCHES.rules.append(f"{self._module}.py:{node.lineno} {self._function}: {node.id}")
            rule = ast.Constant(len(SWITCHES.rules) - 1)
            return ast.Call(ast.Name("_switch", ast.Load()), [rule, node], [])
        return node


class SwitchingLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        tree = ast.parse(Path(self.path).read_bytes())
        tree = AddSwitches(Path(self.path).stem, tree).visit(tree)
        sys.modules[fullname]._switch = SWITCHES
        return compile(ast.fix_missing_locations(tree), self.path, "exec")


class SwitchingFinder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, _: object = None
    ) -> ModuleSpec | None:
        if name not in (f"rvgen.input.{module}" for module in GUESSER):
            return None
        spec = PathFinder.find_spec(name, path)
        spec.loader = SwitchingLoader(name, spec.origin)
        return spec


def differs(observe: Callable[[], object], pinned: object) -> bool:
    try:
        return observe() != pinned
    except Exception:  # Without its guard, a step may fail in any way.
        return True


def effects(texts: Sequence[str]) -> dict[int, str]:
    """What turning each rule off changes: a digest, else a recorded outcome, else nothing."""
    from tools import corpus

    digests, outcomes = defaultdict(list), defaultdict(list)
    for name, record in corpus.load().items():
        checks = [(outcomes, partial(corpus.outcome_of, name), record.outcome)]
        checks += [(digests, partial(corpus.digest_of, c), d) for c, d in record.digests.items()]
        for by_rule, observe, pinned in checks:
            SWITCHES.acted.clear()
            if differs(observe, pinned):
                sys.exit(f"{name} is not read as recorded, even with every rule on")
            for rule in SWITCHES.acted:
                by_rule[rule].append((name, observe, pinned))

    found = {}
    for rule, description in enumerate(SWITCHES.rules):
        if texts and not any(text in description for text in texts):
            continue
        SWITCHES.off = rule
        changes = (name for name, *check in outcomes[rule] if differs(*check))
        changed = set(islice(changes, 3))
        # A digest is likeliest to change where the outcome has, in a file that is named for the
        # rule's function, or where only a command's options make the rule act.
        own_files = "rule-" + SWITCHES.rules[rule].split()[1].strip(":_").replace("_", "-")
        acts_unaided = {name for name, *_ in outcomes[rule]}
        likely_first = sorted(
            digests[rule],
            key=lambda each: (
                each[0] not in changed,
                not each[0].startswith(own_files),
                each[0] in acts_unaided,
            ),
        )
        if any(differs(*check) for _, *check in likely_first[:MOST_COMMANDS]):
            found[rule] = "a digest"
        else:
            found[rule] = "an outcome" if changed else "nothing"
    SWITCHES.off = None
    return found


def main() -> None:
    sys.meta_path.insert(0, SwitchingFinder())
    found = effects(sys.argv[1:])
    for rule, effect in found.items():
        if effect != "a digest":
            print(f"changes {effect}: {SWITCHES.rules[rule]}")
    for effect, count in Counter(found.values()).most_common():
        print(f"{count} of {len(found)} rules change {effect}")


if __name__ == "__main__":
    main()
