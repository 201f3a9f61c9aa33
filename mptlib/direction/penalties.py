"""The three penalties P_λ. All have slope λ at zero; they differ in how soon they level off."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


class Penalty:
    """A penalty whose slope is λ up to |w| = start·λ, and falls linearly to 0 at |w| = end·λ."""

    start: float
    end: float

    def value(self, weights: ArrayLike, lam: ArrayLike) -> np.ndarray:
        """P_λ(w), element by element."""
        size = np.minimum(np.abs(weights), np.multiply(self.end, lam))
        bent = np.maximum(size - np.multiply(self.start, lam), 0)
        return lam * size - self.concavity * bent**2 / 2

    def slope(self, weights: ArrayLike, lam: ArrayLike) -> np.ndarray:
        """P′_λ(|w|), element by element."""
        bent = np.maximum(np.abs(weights) - np.multiply(self.start, lam), 0)
        return np.maximum(lam - self.concavity * bent, 0)

    @property
    def concavity(self) -> float:
        """The least c for which P_λ(w) + c·w²/2 is convex."""
        return 1 / (self.end - self.start)


@dataclass(frozen=True)
class Lasso(Penalty):
    """P_λ(w) = λ|w| (Tibshirani 1996)."""

    start = 0.0
    end = np.inf


@dataclass(frozen=True)
class Scad(Penalty):
    """P′_λ(t) = λ for t ≤ λ, then max(aλ − t, 0) / (a − 1), with a = 3.7 (Fan and Li 2001)."""

    start = 1.0
    end = 3.7


@dataclass(frozen=True)
class Mcp(Penalty):
    """P′_λ(t) = max(λ − t / a, 0), with a = 3 (Zhang 2010)."""

    start = 0.0
    end = 3.0


PENALTIES: dict[str, Penalty] = {"lasso": Lasso(), "scad": Scad(), "mcp": Mcp()}
