import math
from functools import cache

import mpmath as mp
import numpy as np
from scipy import integrate, special, stats

from tests.cases import Between, Case, Cdf


def bounded(cdf, low, high):
    return Cdf(lambda x: (cdf(x) - cdf(low)) / (cdf(high) - cdf(low)))


def by_quadrature(density, low, high):
    return bounded(cache(lambda x: integrate.quad(density, low, x, epsabs=0)[0]), low, high)


def far_t_cdf(df):
    """SciPy's squares x, which overflows."""

    def cdf(x):
        tail = mp.betainc(df / 2, 0.5, 0, df / (df + mp.mpf(x) ** 2), regularized=True) / 2
        return tail if x < 0 else 1 - tail

    return cdf


def stable_cdf(alpha, beta, loc=0.0, scale=1.0):
    """Nolan's (1997) integral for the CDF, on a grid that is dense at the ends."""
    t = np.linspace(-30, 30, 60 * 256 + 1)
    share, weight = special.expit(t), special.expit(t) * special.expit(-t) / 256

    @cache
    def curve(beta):
        start = math.atan(beta * math.tan(math.pi * alpha / 2)) / alpha
        length = math.pi / 2 + start
        angle, cosine = length * share, np.sin(length * share[::-1])
        power = math.cos(alpha * start) * cosine / np.sin(alpha * angle) ** alpha
        third = np.abs(np.sin(length * share[::-1] + alpha * angle))
        return np.log(power) / (alpha - 1) + np.log(third), length / math.pi

    def above(x, beta):
        log_v, length = curve(beta)
        g = np.exp(np.minimum(log_v + alpha / (alpha - 1) * math.log(x), 700))
        return length * weight @ (np.exp(-g) if alpha > 1 else -np.expm1(-g))

    def cdf(x):
        z = (x - loc) / scale
        return 1 - above(z, beta) if z > 0 else above(-z, -beta)

    return cdf


class StableAtOne:
    """Of stability 1: a sum over the exponential variate, with bisection for the angle."""

    def __init__(self, beta, loc, scale):
        self.beta, self.loc, self.scale = beta, loc, scale

    def cdf(self, x):
        log_e, b = np.arange(-25, 4, 1 / 8)[:, None], self.beta
        z = (x - self.loc) / self.scale - 2 / math.pi * b * math.log(self.scale)
        v, step = np.zeros((len(log_e), len(x))), math.pi / 4
        for _ in range(45):
            arm = math.pi / 2 + b * v
            value = arm * np.tan(v) - b * (log_e + np.log(math.pi / 2 * np.cos(v) / arm))
            v, step = v + step * np.sign(z - 2 / math.pi * value), step / 2
        return np.sum(np.exp(log_e - np.exp(log_e)) / 8 * (v / math.pi + 0.5), axis=0)


def shares(*alpha):
    return [stats.beta(a, sum(alpha) - a) for a in alpha]


PERT = "pert --low 2 --mode 3 --high 8"
TRIANGLE = "triangular --low 2 --mode 3 --high 8"

CASES = [
    Case("beta --a 2 --b 5", stats.beta(2, 5)),
    Case("beta --a 0.5 --b 3", stats.beta(0.5, 3)),
    Case("beta --a 0.6 --b 0.9", stats.beta(0.6, 0.9)),
    Case("beta --a 1 --b 1", stats.uniform()),
    Case("beta --a 2e4 --b 0.8", stats.beta(2e4, 0.8)),
    Case("beta --a 1e-4 --b 1e-4", stats.beta(1e-4, 1e-4)),
    Case("beta --a 1e18 --b 1e18", stats.norm(0.5, math.sqrt(1 / 8e18))),
    Case("beta --a 40 --b 1 --max 1e-100", stats.powerlaw(40, scale=1e-100)),
    Case("beta --a 2 --b 5 --low -10 --high 30", stats.beta(2, 5, -10, 40)),
    Case("beta --a 0.6 --b 0.9 --low 5 --high 7", stats.beta(0.6, 0.9, 5, 2)),
    Case("cauchy --loc 3 --scale 2", stats.cauchy(3, 2)),
    Case("cauchy --min -1 --max 30", Between(stats.cauchy(), -1, 30)),
    Case("cauchy --min 1e200", stats.pareto(1, scale=1e200)),
    Case("cauchy --min 0 --max 1e-30", stats.uniform(0, 1e-30)),
    Case("chi-square --df 1", stats.chi2(1)),
    Case("chi-square --df 7 --min 80", Between(stats.chi2(7), 80)),
    Case("erlang --shape 3 --rate 2", stats.erlang(3, scale=0.5)),
    Case("erlang --shape 4 --max 5", Between(stats.erlang(4), 0, 5)),
    Case("exponential-power --shape 0.3", stats.gennorm(0.3)),
    Case("exponential-power --shape 8 --loc 1 --scale 2", stats.gennorm(8, 1, 2)),
    Case("exponential-power --shape 2 --min 30", stats.truncnorm(30 * 2**0.5, 99, scale=0.5**0.5)),
    Case("f --df1 3 --df2 20", stats.f(3, 20)),
    Case("f --df1 0.01 --df2 1", stats.f(0.01, 1)),
    Case("f --df1 2 --df2 1", stats.f(2, 1)),
    Case("f --df1 1 --df2 2", stats.f(1, 2)),
    Case("f --df1 1e18 --df2 1e18", stats.norm(1, 2e-9)),
    Case("f --df1 5 --df2 4 --min 1e100", stats.pareto(2, scale=1e100)),
    Case("frechet --shape 3 --scale 2", stats.invweibull(3, scale=2)),
    Case("frechet --shape 2 --max 0.05", Between(stats.invweibull(2), 0, 0.05)),
    Case("gumbel --loc 30 --scale 5", stats.gumbel_r(30, 5)),
    Case("gumbel --min 1000", stats.expon(1000)),
    Case("gumbel --min -1 --max 2", Between(stats.gumbel_r(), -1, 2)),
    Case("gumbel --min 0 --max 1e-30", stats.uniform(0, 1e-30)),
    Case(
        "landau --min 0 --max 50", Between(stats.landau(math.log(math.pi / 2), math.pi / 2), 0, 50)
    ),
    Case("landau --loc 20 --scale 2", stats.landau(20 + 2 * math.log(math.pi / 2), math.pi)),
    Case("laplace --loc 1 --scale 2", stats.laplace(1, 2)),
    Case("laplace --min 2000", stats.expon(2000)),
    Case("logistic --loc 5 --scale 2", stats.logistic(5, 2)),
    Case("logistic --min -4 --max -1", Between(stats.logistic(), -4, -1)),
    Case(PERT, stats.beta(5 / 3, 13 / 3, 2, 6)),
    Case(f"{PERT} --shape 30 --min 3.5", Between(stats.beta(6, 26, 2, 6), 3.5)),
    Case("pert --low -1e308 --mode 0 --high 1e308", stats.rdist(6, scale=1e308)),
    Case("rayleigh --scale 2", stats.rayleigh(scale=2)),
    Case("rayleigh --min 50", Between(stats.rayleigh(), 50)),
    Case("stable --stability 1/2 --skew 1 --loc 1 --scale 2", stats.levy(1, 2)),
    Case("stable --stability 1/2 --skew -1 --min -9", Between(stats.levy_l(), -9, 0)),
    Case("stable --stability 1", stats.cauchy()),
    Case("stable --stability 1.5 --skew -0.5", Cdf(stable_cdf(1.5, -0.5))),
    Case("stable --stability 1 --skew -0.4 --scale 3", StableAtOne(-0.4, 0, 3)),
    Case("stable --stability 1-1e-12", stats.cauchy()),
    Case("stable --stability 2", stats.norm(0, math.sqrt(2))),
    Case("stable --stability 0.1 --skew 0.3", Cdf(stable_cdf(0.1, 0.3))),
    Case("t --df 5", stats.t(5)),
    Case("t --df 3 --loc 100 --scale 0.25", stats.t(3, 100, 0.25)),
    Case("t --df 0.5", stats.t(0.5)),
    Case("t --df 1e18", stats.norm()),
    Case("t --df 0.001 --min -1e300 --max 1e300", bounded(cache(far_t_cdf(0.001)), -1e300, 1e300)),
    Case(TRIANGLE, stats.triang(1 / 6, 2, 6)),
    Case(f"{TRIANGLE} --min 2.5 --max 7", Between(stats.triang(1 / 6, 2, 6), 2.5, 7)),
    Case(f"{TRIANGLE} --min 4", stats.triang(0, 4, 4)),
    Case(f"{TRIANGLE} --max 7", Between(stats.triang(1 / 6, 2, 6), 2, 7)),
    Case("von-mises --mu 1 --kappa 4", stats.vonmises(4, 1)),
    Case("von-mises --kappa 0", stats.uniform(-math.pi, 2 * math.pi)),
    Case("von-mises --kappa 1e-8", stats.vonmises(1e-8)),
    Case("von-mises --kappa 1e15", stats.norm(0, 1e15**-0.5)),
    Case(
        "von-mises --kappa 500 --min 3",
        by_quadrature(lambda x: math.exp(500 * (math.cos(x) + 1)), 3, math.pi),
    ),
    Case("wald --mean 2 --shape 5", stats.invgauss(2 / 5, scale=5)),
    Case("wald --mean 1e20 --shape 1e-20", stats.levy(scale=1e-20)),
    Case("wald --shape 1e18", stats.norm(1, 1e-9)),
    Case("wald --min 2", Between(stats.invgauss(1), 2)),
    Case("weibull --shape 1.5 --scale 1000", stats.weibull_min(1.5, scale=1000)),
    Case("weibull --shape 2 --max 1e-200", stats.powerlaw(2, scale=1e-200)),
    Case("weibull --shape 3 --min 0.9 --max 1.1", Between(stats.weibull_min(3), 0.9, 1.1)),
    Case("dirichlet --alpha 2,1,0.5", shares(2, 1, 0.5)),
    Case("dirichlet --alpha 1,1,1", shares(1, 1, 1)),
    Case("dirichlet --alpha 3,3", shares(3, 3)),
    Case("dirichlet --alpha 1,2,3", shares(1, 2, 3)),
    Case("dirichlet --alpha 1e-4,1e-4,2e-4", shares(1e-4, 1e-4, 2e-4)),
    Case(
        "multivariate-normal --mean 1,-2,0 --cov '4,1,-1;1,9,2;-1,2,1'",
        [stats.norm(1, 2), stats.norm(-2, 3), stats.norm()],
    ),
    Case("multivariate-normal --mean 1,2,3,4,5,6,7,8,9", [stats.norm(k) for k in range(1, 10)]),
    Case("multivariate-normal --cov '1,2,0;2,4,0;0,0,9'", [stats.norm(0, sd) for sd in (1, 2, 3)]),
    Case("sphere --dimensions 2", [stats.arcsine(-1, 2)] * 2),
    Case("sphere --radius 2", [stats.uniform(-2, 4)] * 3),
    Case("sphere --dimensions 5", [stats.beta(2, 2, -1, 2)] * 5),
]
