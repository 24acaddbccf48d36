"""The generators of R, Python, NumPy and Java, seeded as those tools seed them."""

import os
from collections.abc import Callable

import numpy as np

from rvgen.arrays import Array, Floats, Words
from rvgen.engines.base import Engine, Source, from_53_bits
from rvgen.engines.bit_generators import twister
from rvgen.engines.lcg.generator import LCG
from rvgen.engines.lcg.sequence import states_after
from rvgen.engines.seeds import Seed, whole_seed
from rvgen.errors import ParameterError

# The seeds that each tool takes. Python takes any.
_SEEDS = {"r": (1 - 2**31, 2**31 - 1), "numpy": (0, 2**32 - 1), "java": (-(2**63), 2**63 - 1)}
_TWISTER_WORDS = 624
# R steps its seed this often before it fills the Twister.
_R_WARM_UP = 51


class ToolSource(Source):
    """Its words are the tool's 32-bit outputs. `high_bits` of two make a uniform, or one does."""

    def __init__(self, generate: Callable[[int], Words], high_bits: int | None) -> None:
        super().__init__()
        self._next_outputs, self._high_bits = generate, high_bits

    def _generate(self, count: int) -> Words:
        return self._next_outputs(count)

    def _to_words(self, outputs: Array) -> Words:
        return outputs

    def uniforms(self, count: int, out: "Floats | None" = None) -> Floats:
        return super().uniforms(count * (2 if self._high_bits else 1))

    def _to_uniforms(self, outputs: Array) -> Floats:
        if (high := self._high_bits) is None:
            # R puts this in the place of 0.
            return np.where(outputs > 0, outputs * 2.0**-32, 0.5 * 2.328306437080797e-10)
        low = 53 - high
        return from_53_bits(outputs[0::2] >> 32 - high << low | outputs[1::2] >> 32 - low)


class ToolEngine(Engine):
    seed: int
    tool: str

    def __init__(self, tool: str, seed: Seed | None) -> None:
        self.tool = tool
        number = int.from_bytes(os.urandom(4)) >> 1 if seed is None else whole_seed(seed)
        low, high = _SEEDS.get(self.tool, (-np.inf, np.inf))
        if number is None or not low <= number <= high:
            limits = f" from {low} to {high}" if self.tool in _SEEDS else ""
            raise ParameterError(
                f"--like {self.tool} needs a --seed that is a whole number{limits}, not {seed!r}"
            )
        super().__init__(
            f"{'Java LCG' if self.tool == 'java' else 'mt19937'}, like {self.tool}", number
        )

    def source(self, block: int = 0) -> ToolSource:
        if self.tool == "java":
            return ToolSource(_java_outputs(self.seed), 26)
        if self.tool == "numpy":
            return ToolSource(twister(self.seed).random_raw, 27)
        if self.tool == "python":
            size = abs(self.seed)
            key = [size >> shift & 0xFFFFFFFF for shift in range(0, size.bit_length() or 1, 32)]
            return ToolSource(twister(key).random_raw, 27)
        words = LCG.preset("vax").states(_TWISTER_WORDS, self.seed % 2**32, _R_WARM_UP)
        generator = np.random.MT19937(0)
        generator.state = {
            "bit_generator": "MT19937",
            "state": {"key": words.astype(np.uint32), "pos": _TWISTER_WORDS},
        }
        return ToolSource(generator.random_raw, None)


def _java_outputs(seed: int) -> Callable[[int], Words]:
    lcg, x = LCG.preset("java"), LCG.library_seed("java", seed)

    def generate(count: int) -> Words:
        nonlocal x
        states = states_after(lcg, x, count)
        x = int(states[-1])
        outputs: Words = states >> np.uint64(16)
        return outputs

    return generate
