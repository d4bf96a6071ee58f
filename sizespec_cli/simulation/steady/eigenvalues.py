"""The rightmost eigenvalues of a size spectrum's Jacobian, without finding all the others.

Two checks keep an unstable one from being missed. Far from zero there is none, because every feedback is too
weak there (`_Feedbacks`). Nearer, Arnoldi's method is continued until it has left no room for another (`_is_clear`).
If either check fails, all eigenvalues are computed.
"""

import math

import numpy as np
from scipy.linalg import eigvals
from scipy.linalg.lapack import cgbtrf, cgbtrs, sgetrf, sgetrs

from sizespec_cli.engine.arrays import Floats

_SMALL = 300  # For so few unknowns, finding all eigenvalues is as quick.
_BAND = 2  # Growth ties a class to so many neighbours on each side.
_RADII = 2.0 ** np.append(np.arange(1, 8), np.arange(9, 40, 2))  # per year
_WEAK = 0.5  # A disturbance needs a gain of 1 to keep itself going.
_UNSEEN = 1e-7  # Single precision, which is as good as the Jacobian's differences, would show no less.
_CHECKED_AT = (80, 120, 160, 200, 250, 320, 400, 500)  # steps of Arnoldi's method


def rightmost(jacobian: Floats, count: int) -> np.ndarray:
    """At least `count` eigenvalues if there are so many, from the right, with one of each complex pair."""
    found = by_arnoldi(jacobian, count) if len(jacobian) > _SMALL else None
    return in_order(eigvals(jacobian)) if found is None else found


def in_order(values: np.ndarray) -> np.ndarray:
    values = values[values.imag >= 0]
    return values[np.argsort(-values.real, kind="stable")]


def by_arnoldi(jacobian: Floats, count: int) -> np.ndarray | None:
    """From the Krylov space of (shift − J)⁻¹ on a random vector. None unless both checks are passed."""
    size, feedbacks = len(jacobian), _Feedbacks(jacobian)
    radius = feedbacks.weak_from()
    if radius is None:
        return None
    shift = radius / 6
    shifted = np.negative(jacobian, order="F", dtype=np.float32)
    shifted[np.diag_indices(size)] += shift
    factors, pivots, singular = sgetrf(shifted, overwrite_a=True)
    if singular:
        return None
    most = min(_CHECKED_AT[-1], size // 2)
    basis, hessenberg = np.empty((most + 1, size)), np.zeros((most + 1, most))
    start = np.random.default_rng(0).standard_normal(size)
    basis[0] = start / np.linalg.norm(start)
    for steps in range(1, most + 1):
        vector, known = sgetrs(factors, pivots, basis[steps - 1])[0].astype(float), basis[:steps]
        for _ in range(2):
            parts = known @ vector
            vector -= parts @ known
            hessenberg[:steps, steps - 1] += parts
        hessenberg[steps, steps - 1] = length = math.sqrt(vector @ vector)
        if not length > 0:
            return None
        basis[steps] = vector / length
        if steps in _CHECKED_AT:
            ritz = eigvals(hessenberg[:steps, :steps])
            values = in_order(shift - 1 / ritz)
            values = values[np.abs(values) < radius]
            if len(values) > count:
                left = min((values[count - 1].real + values[count].real) / 2, 0)
                edge = 1 / (shift - _edge(left, radius, values))
                if _is_clear(edge, ritz, hessenberg.diagonal(-1)[:steps]):
                    # A fast oscillation may be stable, and yet less damped than the last of these.
                    whole = (feedbacks.gains(left + 1j * radius * np.array([1, 2, 4])) < 1).all()
                    return values[:count] if whole else None
    return None


def _edge(left: float, radius: float, values: np.ndarray) -> np.ndarray:
    """The upper edge of the part of a disc that is right of a line, with a point level with each value."""
    corner = math.acos(left / radius)
    heights = np.append(np.linspace(0, radius * math.sin(corner), 200), values.imag)
    return np.append(left + 1j * heights, radius * np.exp(1j * np.linspace(0, corner, 30)))


def _is_clear(edge: np.ndarray, ritz: np.ndarray, lengths: Floats) -> bool:
    """Whether the Ritz values inside the edge are all the eigenvalues there.

    If μ is an eigenvalue, its unit left eigenvector's product with the random start is at most
    Π lengths / Π |μ − ritz|. Where that is tiny on the edge, it is tiny inside too, except at the Ritz values.
    """
    bound = np.log(lengths).sum() - np.log(np.abs(edge[:, None] - ritz) + 1e-300).sum(axis=1)
    return bool(bound.max() < math.log(_UNSEEN))


class _Feedbacks:
    """J is T, the band of growth and death, which only damps, plus the feedbacks K.

    At an eigenvalue λ of J, the gain, which is the spectral radius of (λ − T)⁻¹ K, is at least 1.
    """

    def __init__(self, jacobian: Floats) -> None:
        size = len(jacobian)
        self._feedback, self._band = (
            jacobian.astype(np.float32),
            np.zeros((3 * _BAND + 1, size), np.complex64),
        )
        own = jacobian.diagonal()
        others = np.abs(self._feedback).sum(axis=1) - np.abs(own)
        # Gershgorin's discs reach no farther into the unstable half of the plane.
        self._farthest = np.where(own < 0, np.sqrt(np.maximum(others**2 - own**2, 0)), own + others).max()
        for offset in range(-_BAND, _BAND + 1):
            rows = np.arange(max(0, -offset), min(size, size - offset))
            self._band[2 * _BAND - offset, rows + offset] = -jacobian[rows, rows + offset]
            self._feedback[rows, rows + offset] = 0
        self._band[2 * _BAND] = np.maximum(-own, 0)  # A class that multiplies by itself is a feedback too.
        self._feedback[np.diag_indices(size)] = np.maximum(own, 0)

    def weak_from(self) -> float | None:
        """A radius beyond which nothing is unstable. The gain there is largest on the edge, where it is sampled."""
        radii = _RADII[: np.searchsorted(_RADII, self._farthest) + 1]
        strong = np.flatnonzero(~(self.gains(1j * radii) < _WEAK))
        for radius in radii[strong.max(initial=-1) + 1 :]:
            if (
                radius > 2 * self._feedback.diagonal().max()
                and (self.gains(radius * np.exp(1j * np.array([0, math.pi / 4]))) < _WEAK).all()
            ):
                return float(radius)
        return None

    def gains(self, points: np.ndarray) -> Floats:
        """At each of these λ, by the power method."""
        on_diagonal = (np.arange(len(self._band)) == 2 * _BAND)[:, None]
        factors = [cgbtrf(self._band + point * on_diagonal, _BAND, _BAND)[:2] for point in points]
        shape = len(self._feedback), len(points)
        vectors, growth = np.random.default_rng(0).standard_normal(shape).astype(np.complex64), []
        for _ in range(5):
            fed = (self._feedback @ vectors.view(np.float32)).view(np.complex64)
            for n, (factor, pivots) in enumerate(factors):
                vectors[:, n] = cgbtrs(factor, _BAND, _BAND, fed[:, n], pivots)[0]
            growth.append(np.linalg.norm(vectors, axis=0))
            vectors /= growth[-1] + 1e-30
        return np.max(growth[-2:], axis=0)
