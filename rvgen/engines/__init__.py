"""Where the randomness comes from. Importing this package loads neither NumPy nor any engine."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypedDict

from rvgen.checks import as_choice
from rvgen.engines.seeds import Seed, resolve_seed, warn_of_arithmetic
from rvgen.errors import ParameterError, suggest

if TYPE_CHECKING:
    from rvgen.engines.base import Engine
    from rvgen.engines.replay import Replay

DEFAULT_ENGINE = "xoshiro256++"
NUMPY_ENGINES = ("mt19937", "pcg64", "philox", "sfc64")
TOOLS = ("r", "python", "numpy", "java")


class EngineOptions(TypedDict, total=False):
    """The keywords of `make_engine`, which mean what the commands' options mean."""

    seed: Seed | None
    engine: str | None
    stream: str
    uniforms: "Iterable[float] | Replay | None"
    like: str | None


def engine_names() -> list[str]:
    from rvgen.engines.lcg.presets import PRESETS

    return [DEFAULT_ENGINE, *NUMPY_ENGINES, *PRESETS]


def make_engine(
    engine: str | None = None,
    seed: Seed | None = None,
    stream: str = "",
    uniforms: "Iterable[float] | Replay | None" = None,
    like: str | None = None,
) -> "Engine":
    """The engine that the options of these names describe."""
    chosen = _choose(engine, seed, stream, uniforms, like)
    chosen.unseeded = seed is None and uniforms is None
    return chosen


def _choose(
    name: str | None,
    seed: Seed | None,
    stream: str,
    uniforms: "Iterable[float] | Replay | None",
    like: str | None,
) -> "Engine":
    if like is not None:
        from rvgen.engines.tools import ToolEngine

        if name is not None or stream or uniforms is not None:
            raise ParameterError("--like takes the place of --engine, --stream and --uniforms")
        return ToolEngine(as_choice("--like", str(like).lower(), TOOLS), seed)
    name = DEFAULT_ENGINE if name is None else name
    if uniforms is not None:
        from rvgen.engines.replay import Replay

        if (name, seed, stream) != (DEFAULT_ENGINE, None, ""):
            seeded = "" if seed is None else ", --seed"
            raise ParameterError(f"--uniforms takes the place of --engine{seeded} and --stream")
        return uniforms if isinstance(uniforms, Replay) else Replay.of(uniforms)
    if not isinstance(name, str) or not isinstance(stream, str):
        raise ParameterError(f"--engine and --stream take text, not {name!r} and {stream!r}")
    folded = name.lower()
    if folded in (DEFAULT_ENGINE, "xoshiro"):
        from rvgen.engines.xoshiro import Xoshiro

        return Xoshiro(DEFAULT_ENGINE, resolve_seed(seed), stream)
    if folded in NUMPY_ENGINES:
        from rvgen.engines.bit_generators import BitGenerator

        seed = resolve_seed(seed)
        if not stream:
            warn_of_arithmetic(seed)
        return BitGenerator(folded, seed, stream)
    if folded in engine_names() or folded.partition(":")[0] == "lcg":
        from rvgen.engines.lcg.engine import Congruential

        return Congruential(name, seed, stream)
    raise ParameterError(f"--engine {name!r} is unknown; {suggest(name, engine_names())}")
