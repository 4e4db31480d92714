"""The `sbp-cvd` model in plain NumPy and scipy.sparse: an independent check, and the rival in the benchmark.

It follows the design, not the shipped framework, and uses nothing of htncomp. The figures are those of Hickey et al.,
PLOS Medicine 22(1): e1004531 (2025) and the authors' public model; the HIV group and the TB deaths are assumed.
A state is age × HIV × untreated pressure × care × CVD history, and a step is a quarter.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy import sparse
from scipy.special import ndtr

START, LEVEL_FROM, FORK, END = 1989, 2019, 2024, 2074
SCREENING_AGE = {"SOC": np.inf, "CCC": np.inf, "CHW40": 40, "CHW50": 50}
U, D, T1, T2, T3, L1, L2, L3, H = range(9)
DRUGS = np.array([0, 0, 1, 2, 3, 0, 0, 0, 0])

# Each of these broadcasts over age × HIV × pressure × history.
AGE_FROM = np.arange(15, 90, 5).reshape(-1, 1, 1, 1)
AGE = np.where(AGE_FROM == 85, 90, AGE_FROM + 2.5)
HIV = np.array([False, True]).reshape(-1, 1, 1)
SBP = np.arange(95.0, 190, 10).reshape(-1, 1)
# By number of histories: CVD deaths a quarter, disability weight, and the share that is moderate or severe.
HISTORIES = {
    2: np.array([[0, 0.0189], [0, 0.101], [0, 0.364]]),
    3: np.array([[0, 0.0116, 0.0315], [0, 0.033, 0.220], [0, 0, 1]]),
}

# fmt: off
COHORT_EDGES = np.array([-69, -55, -45, -35, -25, -15, -5, 5, 15, 25, 35, 45, 55, 65])
COHORTS = np.array([
    [.180, .165, .144, .114, .090, .080, .068, .047, .036, .027, .021, .016, .012],
    [.150, .130, .120, .110, .100, .090, .080, .065, .048, .040, .030, .021, .016],
    [.128, .119, .113, .104, .097, .090, .081, .074, .060, .050, .038, .026, .020],
])
DEATHS_1989 = np.mean([
    [.0020, .0032, .0058, .0075, .0080, .0097, .0116, .0171, .0225, .0315, .0405, .0495, .0585, .0900, .3600],
    [.0015, .0028, .0040, .0040, .0042, .0053, .0073, .0099, .0135, .0189, .0270, .0342, .0450, .0630, .1350],
], axis=0)
DEATHS_2019 = np.mean([
    [128, 189, 226, 274, 342, 472, 643, 954, 1388, 2045, 2913, 4279, 6150, 9105, 14833],
    [81, 110, 139, 175, 229, 310, 419, 608, 891, 1353, 1953, 3046, 4494, 7249, 12256],
], axis=0) / 1e5
SBP_1989 = np.array([
    [.27, .20, .19, .16, .10, .07, .01, 0, 0, 0],
    [.18, .20, .20, .17, .11, .10, .03, .01, 0, 0],
    [.18, .18, .14, .14, .14, .14, .06, .01, .01, 0],
    [.12, .12, .14, .16, .16, .16, .10, .02, .01, .01],
    [.08, .08, .08, .15, .15, .20, .18, .04, .02, .02],
    [.02, .04, .08, .14, .16, .20, .20, .07, .05, .04],
])[[0, 1, 1, 2, 2, 3, 3, 4, 4, 5]]
SBP_ENTRANTS = np.array([.263, .206, .188, .157, .103, .067, .015, .001, 0, 0])
# A setting draws one of each. Names that end in _ccc replace their namesakes outside usual care.
CHOICES = {
    "cohorts": COHORTS, "rise": [.075, .1, .1, .125, .125, .15, .15, .175],
    "rr_test": [.67, 1, 1.5], "women": [1, 1.1, 1.2],
    "s1": [.3, .4, .5], "s1_ccc": [.4, .5, .6], "s2": [.6, .7, .8], "s2_ccc": [.95, .975, 1],
    "r1": [.9, .95, 1], "r1_ccc": [.9, .95, 1], "r2": [.9, .95, 1], "r2_ccc": [.95, .975, 1],
    "up1": [.1, .15, .2], "up1_ccc": [.25, .3, .35], "up2": [0, .02, .04], "up2_ccc": [.02, .03, .04],
    "visits": [[.57, .67, .76, .81, .86], [.6, .7, .8, .85, .9], [.63, .74, .84, .89, .9]],
    "visits_ccc": [[.65, .75, .85, .9, .95], [.7, .8, .9, .95, .95], [.75, .85, .95, .95, .95]],
    "gap": [1], "gap_ccc": [2], "hiv_test": [2], "hiv_test_ccc": [10], "hiv_price": [1], "hiv_price_ccc": [0, .5],
    "screen": [.75, .8, .85], "link": [.5, .6, .7], "base_ihd": [1.8e-5, 2.7e-5], "base_cva": [5e-6, 7.5e-6],
    "seek": [.2, .4, .8], "eff": [.125, .25, .5], "poor": [.25, .5, 1],
}
# fmt: on
COSTS = ("screening", "clinic", "drugs", "hospital")
AGE_GROUPS = {"18+": (18, 99), "25-44": (25, 45), "45-64": (45, 65), "65+": (65, 99)}


def mean_setting():
    return {name: np.mean(values, axis=0) for name, values in CHOICES.items()} | {"hard": 0.125}


def drawn_setting(rng):
    hard = rng.uniform(0.05, 0.2) - rng.uniform(0, 0.05) + rng.uniform(0, 0.1) / 2
    return {name: rng.choice(values) for name, values in CHOICES.items()} | {"hard": hard}


def over_effects(function, drugs):
    """The mean of a function of current pressure, over what that many drugs may take off."""
    chances = np.ones(1)
    for _ in range(drugs):
        chances = np.convolve(chances, [0.7, 0.2, 0.1])
    return sum(chance * function(SBP - 10 * (drugs + extra)) for extra, chance in enumerate(chances))


@cache
def reads(cut, drugs=0):
    return over_effects(lambda sbp: ndtr((sbp - cut + 0.5) / 10), drugs)


def care(p, screening_age, serious):
    """Chances of moving by (from, to), and clinic dollars a quarter by care state."""
    hi, b, v = reads(140), reads(160), p.visits
    a = hi - b
    start = a * p.s1 + b * p.s2
    test = p.rr_test * (1 + p.women) / 2 * np.where(AGE < 40, 0.5, 1) * (1 + serious) * np.where(HIV, p.hiv_test, 1)
    ref = (screening_age <= AGE) * p.screen / 4 * hi * p.link
    first = 0.01 * test * (1 - ref)
    recalled = first * a * v[0]
    dx1, dx2 = (ref + recalled) * a, (ref + recalled + first) * b
    again = dx1 * (1 - p.s1) * v[0]
    started = dx1 * p.s1 + dx2 * p.s2 + again * start
    back = ref + 0.05 * test * (1 - ref)
    restarted = back * (a * p.r1 + b * p.r2)
    up = {T1: p.up1, T2: p.up2}

    moves = {(U, D): dx1 + dx2 - started, (L3, T3): restarted}
    for origin, to, chance in ((U, T1, started), (D, T1, back * start), (L1, T1, restarted), (L2, T2, restarted)):
        further = up[to] * (hi + 0.5 * b + 0.5 * reads(180)) / hi
        moves[origin, to], moves[origin, to + 1] = chance * (1 - further), chance * further
    clinic = dict.fromkeys((D, L1, L2, L3), 10 * back * hi)
    clinic[U] = 10 * (first + ref) * hi + (recalled + again) * (5 + 5 * hi)
    n = v[0] + v[0] * v[1] + v[0] * v[1] * v[2] + v[0] * v[1] * v[2] * v[3] / (1 - v[4])
    for drugs, (state, lapsed) in enumerate(((T1, L1), (T2, L2), (T3, L3)), 1):
        h = reads(140, drugs)
        spell = 1 + n * (h + (1 - h) * p.gap)
        moves[state, lapsed] = 1 / spell
        if state in up:
            moves[state, state + 1] = n / spell * up[state] * (h + 0.5 * reads(160, drugs) + 0.5 * reads(180, drugs))
        clinic[state] = n / spell * (5 + 5 * h)
    return moves, clinic


class Model:
    """What no setting changes is worked out here, once. Arrays over states are care × age × HIV × SBP × history."""

    def __init__(self, histories=2):
        self.shape = (9, 15, 2, 10, histories)
        self.index = np.arange(np.prod(self.shape), dtype=np.int32).reshape(self.shape)
        self.later_death, disability, self.serious = HISTORIES[histories]
        self.drugs = DRUGS.reshape(-1, 1, 1, 1, 1)
        self.state = np.arange(9).reshape(self.drugs.shape)
        self.ihd = (1 + np.exp(0.4)) / 2 * self._relative_risk(0.07, (0.035, 0.03, 0.02))
        self.stroke = self._relative_risk(0.09, (0.05, 0.04, 0.02))
        self.other_deaths = [self._other_deaths(year) for year in np.arange(START, LEVEL_FROM + 0.1, 0.25)]
        self.healthy = self.flat((AGE < 80) * (1 - disability))
        self.groups = np.array([np.clip((AGE_FROM.ravel() + 5 - low) / 5, 0, 1) for low, _ in AGE_GROUPS.values()])
        self.groups *= [AGE_FROM.ravel() < high for _, high in AGE_GROUPS.values()]
        high, treated = SBP >= 140, self.drugs > 0
        diagnosed = (self.state != U) & (self.state != H)
        self.counts = {
            "people": 1.0,
            "hypertensive": high,
            "normotensive": ~high,
            "ever_treated": high * diagnosed * (self.state != D),
            "diagnosed": high * diagnosed,
            "treated": high * treated,
            "controlled": high * treated * self._by_care(lambda sbp: sbp < 140),
            "over_diagnosed": ~high * diagnosed,
            "over_treated": ~high * treated,
            "pressure": self._by_care(lambda sbp: sbp),
        }

    def flat(self, values):
        return np.broadcast_to(values, self.shape).ravel()

    def _by_care(self, function):
        values = np.array([over_effects(function, drugs) + 0 * AGE for drugs in range(4)])
        return values[DRUGS]

    def _relative_risk(self, ageing, slopes):
        slope = np.select([AGE < 60, AGE < 80], slopes[:2], slopes[2])
        risk = self._by_care(lambda sbp: np.exp(ageing * (AGE - 15) + slope * np.maximum(sbp - 115, 0)))
        return risk * np.where(HIV, 1.44, 1) * np.exp(1.8 * (self.later_death > 0))

    def _other_deaths(self, year):
        rate = DEATHS_1989 + (DEATHS_2019 - DEATHS_1989) * (year - START) / (LEVEL_FROM - START)
        rate = (0.93 * rate + 0.0005).reshape(AGE.shape) * np.where(HIV, 1.3, 1)
        return self.flat(1 - np.exp(-rate / 4))

    def policy(self, setting, name):
        """The matrix of moves, each state's chance of leaving but for other deaths, and what each state accrues."""
        changed = {key[:-4]: value for key, value in setting.items() if key.endswith("_ccc") and name != "SOC"}
        p, at = SimpleNamespace(**setting | changed), self.index
        moves, visits = care(p, SCREENING_AGE[name], self.serious)
        links = [(at[origin], at[to], chance) for (origin, to), chance in moves.items()]
        links.append((at[:, :-1], at[:, 1:], 0.05))
        rise = p.rise * 1.12 * np.where((AGE >= 40) & (AGE < 65), 1.5, 1) * np.where(self.drugs, 0.5, 1) / 10
        links.append((at[..., :-1, :], at[..., 1:, :], rise))

        ihd, stroke = np.minimum(p.base_ihd * self.ihd, 0.5), np.minimum(p.base_cva * self.stroke, 0.5)
        q = p.seek * p.eff
        mild_deaths = 0.03 * ihd + 0.06 * stroke
        serious_deaths = 0.10 * (1 - 0.2 * q) * ihd + 0.14 * (1 - 0.4 * q) * stroke
        mild, serious = 0.6 * (ihd + stroke) - mild_deaths, 0.4 * (ihd + stroke) - serious_deaths
        links += [(at[..., 0], at[..., 1], mild[..., 0]), (at[..., :-1], at[..., -1:], serious[..., :-1])]
        deaths = mild_deaths + serious_deaths + self.later_death

        parts = zip(*(np.broadcast_arrays(*link) for link in links), strict=True)
        origins, targets, chances = (np.concatenate([array.ravel() for array in part]) for part in parts)
        matrix = sparse.csr_array((chances, (targets, origins)), shape=(at.size, at.size))
        clinic = np.zeros(self.shape)
        for state, dollars in visits.items():
            clinic[state] = dollars * np.where(HIV, p.hiv_price, 1)
        costs = (
            (SCREENING_AGE[name] <= AGE) * (self.state != H) * 3 * p.screen / 4,
            clinic,
            np.array([0, 1.5, 3, 6])[self.drugs],
            0.4 * p.seek * (p.eff + (1 - p.eff) * p.poor) * (2270 * ihd + 2420 * stroke),
        )
        events = {"ihd": 0.4 * ihd, "stroke": 0.4 * stroke, "cvd_deaths": deaths}
        return matrix, np.bincount(origins, chances, at.size) + deaths.ravel(), costs, events

    def people(self, setting):
        """The state in 1989, and each quarter's entrants as (states, shares, numbers)."""
        density = setting["cohorts"] / np.diff(COHORT_EDGES)
        split = np.zeros((9, 1, 2, 1))
        split[[U, H]] = np.multiply.outer([1 - setting["hard"], setting["hard"]], [0.9, 0.1]).reshape(2, 1, 2, 1)
        first, entering = np.zeros(self.shape), np.zeros(self.shape)
        first[:, :10, ..., 0] = split * (5 * np.repeat(density[8:], 2)[:, None] * SBP_1989)[:, None]
        entering[:, :1, ..., 0] = split * SBP_ENTRANTS
        ages = 15 - np.arange(4 * (END - START)) / 4 - 1 / 8
        numbers = density[np.maximum(np.searchsorted(COHORT_EDGES, ages) - 1, 0)] / 4
        states = np.flatnonzero(entering)
        return first.ravel(), (states, entering.ravel()[states], numbers)

    def history(self, x, entrants, matrix, leaving):
        """The state in 2024 and the head count in mid-2023. Death rates change, so the matrix is scaled as it goes."""
        states, shares, numbers = entrants
        for step in range(4 * (FORK - START)):
            if step < len(self.other_deaths):
                total = leaving + self.other_deaths[step]
                scale, staying = 1 / np.maximum(total, 1), np.maximum(1 - total, 0)
            if step == 4 * (2023.5 - START):
                counted = x.sum()
            x = matrix @ (x * scale) + x * staying
            x[states] += shares * numbers[step]
        return x, counted

    def future(self, x, entrants, matrix, leaving):
        """The state at the start of each quarter from 2024, and how far each state's outflows are scaled down."""
        states, shares, numbers = entrants
        total = leaving + self.other_deaths[-1]
        scale = 1 / np.maximum(total, 1)
        matrix = matrix.copy()
        matrix.data *= scale[matrix.indices]
        matrix = matrix + sparse.diags_array(np.maximum(1 - total, 0), format="csr")
        path = np.empty((4 * (END - FORK), len(x)))
        for step, number in enumerate(numbers[4 * (FORK - START) :]):
            path[step] = x
            x = matrix @ x
            x[states] += shares * number
        return path, scale

    def run(self, setting, *, by_age=True):
        """By strategy: dollars and healthy years in each quarter from 2024, and counts as quarters × age groups."""
        policies = {name: self.policy(setting, name) for name in SCREENING_AGE}
        first, entrants = self.people(setting)
        shared, counted = self.history(first, entrants, *policies["SOC"][:2])
        results = {}
        for name, (matrix, leaving, costs, events) in policies.items():
            path, scale = self.future(shared, entrants, matrix, leaving)
            totals = path @ np.array([*map(self.flat, costs), self.healthy / 4]).T * (1e7 / counted)
            results[name] = result = dict(zip((*COSTS, "healthy_years"), totals.T, strict=True))
            result["clinic"] += 0 if name == "SOC" else 0.96e6 / 4
            if by_age:
                events["cvd_deaths"] = events["cvd_deaths"] * scale.reshape(self.shape)
                result.update(self._by_age(path, self.counts | events, 1e7 / counted))
        return results

    def _by_age(self, path, weights, scale):
        weights_by_state = np.stack([self.flat(values) for values in weights.values()], axis=-1)
        by_band = path.reshape(len(path), 9, 15, -1).transpose(1, 2, 0, 3) @ weights_by_state.reshape(
            9, 15, -1, len(weights)
        )
        return dict(zip(weights, np.tensordot(self.groups, by_band.sum(axis=0), 1).T * scale, strict=True))


def discounts(rate=0.03):
    """The weight of each quarter from 2024. Discounting starts a year later."""
    return (1 + rate) ** -np.maximum(np.arange(4 * (END - FORK)) / 4 - 1, 0)


def summary(result):
    """One strategy's figures in the paper's terms. Ratios are averaged over quarters, and money is a yearly mean."""
    cost = sum(result[name] for name in COSTS)
    weights = discounts() / (END - FORK)
    figures = {
        "budget, $M": cost[:20].sum() / 5e6,
        "cost, $M": weights @ cost / 1e6,
        "healthy years, k": weights @ result["healthy_years"] / 1e3,
    }
    ratios = {"hypertensive": ("people", 100), "pressure": ("people", 1)}
    ratios |= dict.fromkeys(("diagnosed", "treated", "controlled"), ("hypertensive", 100))
    ratios |= dict.fromkeys(("ihd", "stroke", "cvd_deaths"), ("people", 400))
    for name, (whole, unit) in ratios.items():
        means = unit * (result[name] / result[whole]).mean(axis=0)
        figures |= {f"{name} {group}": mean for group, mean in zip(AGE_GROUPS, means, strict=True)}
    return figures


if __name__ == "__main__":
    columns = {name: summary(result) for name, result in Model().run(mean_setting()).items()}
    print(f"{'':20}", *(f"{name:>10}" for name in columns))
    for figure in columns["SOC"]:
        print(f"{figure:20}", *(f"{column[figure]:10.6g}" for column in columns.values()))
