import math

import mpmath as mp
from scipy import stats

from tests.cases import Between, Case, Cdf

DB = math.log(10) / 10
WIDE = math.sqrt(320 / math.log(10))

CASES = [
    Case("uniform", stats.uniform()),
    Case("uniform --low -3 --high 7.5", stats.uniform(-3, 10.5)),
    Case("uniform --low -1e308 --high 1e308", Cdf(lambda x: (x / 1e308 + 1) / 2)),
    Case("uniform --high 10 --min 2 --max 3", stats.uniform(2, 1)),
    Case("exp", stats.expon()),
    Case("exp --rate 2", stats.expon(scale=0.5)),
    Case("exp --mean 1e-200", stats.expon(scale=1e-200)),
    Case("exp --mean 3 --min 1 --max 5", Between(stats.expon(scale=3), 1, 5)),
    Case("exp --min 5000", stats.expon(5000)),
    Case("exp --max 1e-30", stats.uniform(0, 1e-30)),
    Case("normal", stats.norm()),
    Case("normal --mean 170 --variance 64", stats.norm(170, 8)),
    Case("normal --percentiles 50=170,84.1344746068543=178", stats.norm(170, 8)),
    Case("normal --min -1 --max 2", stats.truncnorm(-1, 2)),
    Case("normal --min 10 --max 11", stats.truncnorm(10, 11)),
    Case("normal --min -11 --max -10", stats.truncnorm(-11, -10)),
    Case("normal --min 38", stats.truncnorm(38, math.inf)),
    Case("normal --max -150", stats.truncnorm(-math.inf, -150)),
    Case("normal --mean -1e10 --min 0", stats.expon(scale=1e-10)),
    Case("normal --mean 5 --min 0 --max 1e-20", stats.uniform(0, 1e-20)),
    Case("normal --mean -1e300 --sd 1e299", stats.norm(-1e300, 1e299)),
    Case("lognormal --mu 1 --sigma 0.5", stats.lognorm(0.5, scale=math.e)),
    Case("lognormal --db --mu 3 --sigma 8", stats.lognorm(8 * DB, scale=10**0.3)),
    Case("lognormal --mean 3 --sd 4", stats.lognorm(math.sqrt(math.log(25 / 9)), scale=9 / 5)),
    Case("lognormal --min 1e20", Between(stats.lognorm(1), 1e20)),
    Case("lognormal --sigma 0.001 --min 2", Between(stats.lognorm(0.001), 2)),
    Case("lognormal --mean 1e-100 --sd 1e60", Cdf(lambda x: mp.ncdf(mp.log(x, 10), -260, WIDE))),
    Case("pareto --shape 3 --scale 2", stats.pareto(3, scale=2)),
    Case("pareto --shape 0.5 --scale 1e-3", stats.pareto(0.5, scale=1e-3)),
    Case("pareto --shape 0.001 --max 1e300", Between(stats.pareto(0.001), 1, 1e300)),
    Case("pareto --shape 0.02 --scale 1e-300", Cdf(lambda x: 1 - (1e-300 / mp.mpf(x)) ** 0.02)),
    Case("pareto --shape 50 --min 1e100", stats.pareto(50, scale=1e100)),
    Case("gamma --shape 0.001", stats.gamma(0.001)),
    Case("gamma --shape 0.5 --scale 3", stats.gamma(0.5, scale=3)),
    Case("gamma --shape 1", stats.expon()),
    Case("gamma --shape 2.5", stats.gamma(2.5)),
    Case("gamma --shape 3 --rate 2", stats.gamma(3, scale=0.5)),
    Case("gamma --shape 400", stats.gamma(400)),
    Case("gamma --shape 1e18", stats.norm(1e18, 1e9)),
    Case("gamma --shape 0.5 --max 1e-20", stats.powerlaw(0.5, scale=1e-20)),
    Case("gamma --shape 2.5 --min 1 --max 4", Between(stats.gamma(2.5), 1, 4)),
    Case(
        "gamma --shape 2.5 --min 2000",
        Cdf(lambda x: 1 - mp.gammainc(2.5, x) / mp.gammainc(2.5, 2000)),
    ),
    Case("bernoulli -p 0.3", stats.bernoulli(0.3)),
    Case("bernoulli -p 1e-4", stats.bernoulli(1e-4)),
    Case("integer --high 6", stats.randint(1, 7)),
    Case("integer --low -50 --high 50 --min 0", stats.randint(0, 51)),
    Case("integer --low 0 --high 2^64-1", Cdf(lambda k: (k + 1) / 2**64)),
    Case("integer --low -2^63 --high 2^62", Cdf(lambda k: (k + 1 + 2**63) / (3 * 2**62 + 1))),
]
