"""Derives packages/core/src/compiler/math/coefficients.ts. Needs mpmath. Format the output with Biome."""
from mpmath import asin, atan, atanh, cos, exp, lu_solve, matrix, mp, mpf, pi, sin, sqrt

mp.dps = 90


def fit(f, low, high, count, power):
    """Least squares at Chebyshev nodes, which is close to minimax. Each term makes up for the rounding of the last.

    The error is weighted by x^power, as the caller multiplies the polynomial by that.
    """
    nodes = [(low + high) / 2 + (high - low) / 2 * cos(pi * (k + 0.5) / 40) for k in range(40)]
    rest = [f(x) * x**power for x in nodes]
    terms = []
    for done in range(count):
        basis = matrix([[x ** (k + power) for k in range(done, count)] for x in nodes])
        terms.append(float(lu_solve(basis, rest)[0]))
        rest = [value - terms[-1] * x ** (done + power) for x, value in zip(nodes, rest)]
    return terms, max(map(abs, rest))


def of_root(f):
    return lambda z: f(sqrt(z))


ZERO, EIGHTH_TURN, LOG_LIMIT = mpf(0), mpf(0.7854) ** 2, mpf(0.1716) ** 2
FITS = [
    ("SIN", "(sin r − r) / r³ in r², for |r| ≤ π/4", of_root(lambda r: (sin(r) - r) / r**3), ZERO, EIGHTH_TURN, 6, 1),
    ("COS", "(cos r − 1) / r² in r², for |r| ≤ π/4", of_root(lambda r: (cos(r) - 1) / r**2), ZERO, EIGHTH_TURN, 7, 1),
    ("ASIN", "(asin r − r) / r³ in r², for |r| ≤ 1/2", of_root(lambda r: (asin(r) - r) / r**3), ZERO, mpf(0.25), 12, 1),
    ("ATAN", "(atan r − r) / r³ in r², for |r| ≤ √2 − 1", of_root(lambda r: (atan(r) - r) / r**3), ZERO, mpf(0.1716), 11, 1),
    ("EXP", "(e^r − 1 − r) / r² in r, for |r| ≤ ln √2", lambda r: (exp(r) - 1 - r) / r**2, mpf(-0.3467), mpf(0.3467), 10, 2),
    ("ATANH", "2 (atanh s − s) / s³ in s², for |s| ≤ 3 − √8", of_root(lambda s: 2 * (atanh(s) - s) / s**3), ZERO, LOG_LIMIT, 7, 1),
    (
        "ATANH_TAIL",
        "2 (atanh s − s − s³/3) / s⁵ in s², for |s| ≤ 3 − √8",
        of_root(lambda s: 2 * (atanh(s) - s - s**3 / 3) / s**5),
        ZERO,
        LOG_LIMIT,
        7,
        2,
    ),
]

print("/** Polynomials for f64, the constant term first. `scripts/fit-polynomials.py` derives them. */")
for name, meaning, *problem in FITS:
    terms, error = fit(*problem)
    print(f"\n/** {meaning}. It adds an error of {float(error):.0e}. */\nexport const {name} = {terms};")
