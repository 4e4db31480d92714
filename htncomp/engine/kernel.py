"""The one compiled kernel. It steps any tape, for a block of members at a time.

Memory is rows × members, with members contiguous, and a register is a run of rows. So each instruction is one
loop over adjacent numbers. Offsets are unsigned, or numba's test for negative indices stops vectorisation.
"""

import math
from typing import Any

import numpy as np

from htncomp.engine import ops
from htncomp.engine.compiling import cached, inner
from htncomp.engine.lanes import eight_sums, lane_sum

# Numba's cache watches only this file, so a test ties it to the three modules above. Digest: 509cb1eb74f8

Array = Any
# Compartments that drain into each other dwindle until a number flow's fraction would overflow and lose people.
_FEWEST = 1e-250
_unsigned = np.uint64
_sum_1, _sum_8, _sum_32 = lane_sum(1), lane_sum(8), lane_sum(32)


@inner
def _finish(x: float, finish: tuple[float, float, float, float]) -> float:
    scale, low, high, nan = finish
    x = x * scale
    x = low if x < low else x
    x = high if x > high else x
    return nan if x != x else x


@inner
def _rare(op: int, a: float, b: float) -> float:
    if op == ops.EXP:
        return math.exp(a)
    if op == ops.POWER:
        return a**b
    if op == ops.LESS_EQUAL:
        return 1.0 if a <= b else 0.0
    if op == ops.EQUAL:
        return 1.0 if a == b else 0.0
    if op == ops.TANH:
        return math.tanh(a)
    if op == ops.NORMAL_CDF:
        return 0.5 * math.erfc(-a / math.sqrt(2.0))
    if op == ops.LN:
        return math.log(a)
    if op == ops.SQRT:
        return math.sqrt(a)
    if op == ops.FLOOR:
        return np.floor(a)
    if op == ops.SIN:
        return math.sin(a)
    if op == ops.COS:
        return math.cos(a)
    if op == ops.MODULO:
        return np.remainder(a, b)
    return np.floor_divide(a, b)


@inner
def _scramble(x: Any, salt: Any) -> Any:
    """SplitMix64's mixing step. A draw is a hash of where it is used, so order and threads do not matter."""
    x = (x + _unsigned(salt) + _unsigned(1)) * _unsigned(0x9E3779B97F4A7C15)
    x = (x ^ (x >> _unsigned(30))) * _unsigned(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _unsigned(27))) * _unsigned(0x94D049BB133111EB)
    return x ^ (x >> _unsigned(31))


@cached
def run_tape(
    code: Array,
    finishes: Array,
    sections: Array,
    routes: Array,
    constants: Array,
    series: Array,
    first_step: int,
    members: Array,
    first_index: int,
    seed: int,
    step_starts: Array,
    observed: Array,
    weights: Array,
    outputs: Array,
    recorded: Array,
    trace: Array,
    m: Array,
    block: int,
) -> None:
    """Run every row of `members`, `block` at a time, through as many steps as `series` has rows.

    `sections` bounds the four parts of `code` (constants, set-up of a block, a step, what only the outputs
    need) and ends with the number of rows of state. At step i,
    entries step_starts[i]:step_starts[i + 1] of `observed`
    (row, output) are added to `outputs` with their `weights`. The `recorded` (row, count) runs of the first
    member go to `trace`. `m` is the working memory.
    """
    width = _unsigned(block)
    steps = series.shape[0]
    count = members.shape[0]
    for first in range(0, count, block):
        live = min(block, count - first)
        for step in range(-1, steps):
            if step < 0:
                begin, end = sections[0] if first == 0 else sections[1], sections[2]
            else:
                watched = recorded.shape[0] > 0 or step_starts[step + 1] > step_starts[step]
                begin, end = sections[2], sections[4] if watched else sections[3]
            for pc in range(_unsigned(begin), _unsigned(end)):
                op = code[pc, 0]
                rows = _unsigned(code[pc, 1])
                n = rows * width
                to = _unsigned(code[pc, 2]) * width
                a = _unsigned(code[pc, 3]) * width
                b = _unsigned(code[pc, 4]) * width
                c = _unsigned(code[pc, 5]) * width
                d = _unsigned(code[pc, 6]) * width
                e = _unsigned(code[pc, 7]) * width
                f = (finishes[pc, 0], finishes[pc, 1], finishes[pc, 2], finishes[pc, 3])
                if op == ops.COPY:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i], f)
                elif op == ops.SUM:
                    bounds = (_unsigned(code[pc, 3]), _unsigned(code[pc, 4]), _unsigned(code[pc, 5]))
                    at, left = _unsigned(0), n
                    while left:
                        # Short strides, which may overlap, lead up to a cache line and finish the register.
                        stride = _unsigned(8) - ((to + at) & _unsigned(7))
                        if left >= _unsigned(32) and stride == _unsigned(8):
                            stride = _unsigned(32)
                            _sum_32(m, routes, constants, bounds, width, to, at, f)
                        elif n >= _unsigned(8):
                            _sum_8(m, routes, constants, bounds, width, to, min(at, n - _unsigned(8)), f)
                        else:
                            stride = _unsigned(1)
                            _sum_1(m, routes, constants, bounds, width, to, at, f)
                        at += stride
                        left -= min(stride, left)
                elif op == ops.ADD:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] + m[b + i], f)
                elif op == ops.ADD3:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] + m[b + i] + m[c + i], f)
                elif op == ops.SUBTRACT:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] - m[b + i], f)
                elif op == ops.MULTIPLY:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] * m[b + i], f)
                elif op == ops.MULTIPLY_ADD:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] * m[b + i] + m[c + i], f)
                elif op == ops.TWO_PRODUCTS:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] * m[b + i] + m[c + i] * m[d + i], f)
                elif op == ops.TWO_PRODUCTS_ADD:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] * m[b + i] + m[c + i] * m[d + i] + m[e + i], f)
                elif op == ops.DIVIDE:
                    for i in range(n):
                        m[to + i] = _finish(m[a + i] / m[b + i], f)
                elif op == ops.SAFE_DIVIDE:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        m[to + i] = _finish(0.0 if x == 0.0 else x / y, f)
                elif op == ops.PER:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        m[to + i] = _finish(0.0 if y == 0.0 else x / (_FEWEST if abs(y) < _FEWEST else y), f)
                elif op == ops.RATION:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        m[to + i] = _finish(x / (y if y > 1.0 else 1.0), f)
                elif op == ops.REMAIN:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        # Exactly 0 once drained, yet an infinite demand still shows as NaN.
                        m[to + i] = _finish(x * (0.0 * y if y >= 1.0 else 1.0 - y), f)
                elif op == ops.DRAIN:
                    half = n >> _unsigned(1)
                    for i in range(half):
                        x, y = m[a + i], m[b + i] + m[c + i]
                        m[to + i] = x / (y if y > 1.0 else 1.0)
                        m[to + half + i] = x * (0.0 * y if y >= 1.0 else 1.0 - y)
                elif op == ops.MINIMUM:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        m[to + i] = _finish(x if (x < y) | (x != x) else y, f)
                elif op == ops.MAXIMUM:
                    for i in range(n):
                        x, y = m[a + i], m[b + i]
                        m[to + i] = _finish(x if (x > y) | (x != x) else y, f)
                elif op == ops.LESS:
                    for i in range(n):
                        m[to + i] = _finish(1.0 if m[a + i] < m[b + i] else 0.0, f)
                elif op == ops.WHERE:
                    for i in range(n):
                        x, y = m[b + i], m[c + i]
                        m[to + i] = _finish(x if m[a + i] != 0.0 else y, f)
                elif op <= ops.LAST_ARITHMETIC:
                    for i in range(n):
                        m[to + i] = _finish(_rare(op, m[a + i], m[b + i]), f)
                elif op == ops.SERIES and block == 1:
                    for i in range(n):
                        m[to + i] = _finish(series[step, a + i], f)
                elif op == ops.CONSTANT or op == ops.SERIES:
                    source = _unsigned(code[pc, 3])
                    for row in range(rows):
                        x = constants[source + row] if op == ops.CONSTANT else series[step, source + row]
                        x = _finish(x, f)
                        for i in range(width):
                            m[to + row * width + i] = x
                elif op == ops.COLUMN:
                    for row in range(rows):
                        column = routes[code[pc, 3] + np.int64(row), 0]
                        for i in range(width):
                            # Spare lanes of the last block repeat its last member.
                            member = first + min(np.int64(i), live - 1)
                            m[to + row * width + i] = f[0] if column < 0 else members[member, column]
                elif op == ops.GATHER or op == ops.ROUTE:
                    for i in range(n):
                        m[to + i] = 0.0
                    for run in range(_unsigned(code[pc, 5]), _unsigned(code[pc, 6])):
                        target = to + _unsigned(routes[run, 0]) * width
                        source = a + _unsigned(routes[run, 1]) * width
                        weight = b + _unsigned(routes[run, 2]) * width
                        length = _unsigned(routes[run, 3]) * width
                        if op == ops.GATHER:
                            for i in range(length):
                                m[target + i] += m[source + i]
                        else:
                            for i in range(length):
                                m[target + i] += m[source + i] * m[weight + i]
                elif op == ops.SPREAD:
                    for i in range(width):
                        x = m[a + i]
                        for row in range(rows):
                            m[to + row * width + i] = x
                elif op == ops.SUM_ROWS:
                    for i in range(width):
                        m[to + i] = _sum_rows(m, a + i, _unsigned(code[pc, 4]), width)
                elif op == ops.AGE_SLOTS:
                    _age_slots(m, to, a, b, c, d, n // d)
                elif op == ops.RANDOM:
                    site = _scramble(_scramble(_scramble(_unsigned(0), seed), code[pc, 3]), first_step + step)
                    for i in range(n):
                        member = first_index + first + np.int64(i % width)
                        bits = _scramble(_scramble(site, member), i // width)
                        m[to + i] = (bits >> _unsigned(11)) * 2.0**-53
            if step < 0:
                continue
            for entry in range(step_starts[step], step_starts[step + 1]):
                source, share = _unsigned(observed[entry, 0]) * width, weights[entry]
                output, start = _unsigned(observed[entry, 1]), _unsigned(first)
                for i in range(_unsigned(live)):
                    outputs[output, start + i] += share * m[source + i]
            position = _unsigned(0)
            for run in range(_unsigned(recorded.shape[0])):
                source, length = _unsigned(recorded[run, 0]), _unsigned(recorded[run, 1])
                for i in range(length):
                    trace[step, position + i] = m[(source + i) * width]
                position += length
            # The next state lies right after the current one, at the start of memory.
            state = _unsigned(sections[5]) * width
            for i in range(state):
                m[i] = m[state + i]


@inner
def _sum_rows(m: Array, at: Any, rows: Any, width: Any) -> float:
    """Eight running sums hide the delay of each addition, in an order that no block size changes."""
    rounds = rows >> _unsigned(3)
    if width == 1:
        a, b, c, d, e, f, g, h = eight_sums(m, at, rounds)
    else:
        a = b = c = d = e = f = g = h = 0.0
        for done in range(rounds):
            x = m[at + _unsigned(8) * done * width :: width]
            a, b, c, d, e, f, g, h = a + x[0], b + x[1], c + x[2], d + x[3], e + x[4], f + x[5], g + x[6], h + x[7]
    for row in range(rounds << _unsigned(3), rows):
        a += m[at + row * width]
    return ((a + b) + (c + d)) + ((e + f) + (g + h))


@inner
def _age_slots(m: Array, to: Any, staying: Any, counts: Any, arrivals: Any, lanes: Any, slots: Any) -> None:
    """Move everyone one slot nearer the exit, and put arrivals in their lane's last slot.

    `staying` starts at slot 1. Those who came from a longer stay than the lane's wait no longer than its own.
    """
    for i in range(lanes * slots):
        m[to + i] = 0.0
    for lane in range(lanes):
        last = min(max(int(m[counts + lane]), 1), int(np.int64(slots))) - 1
        for slot in range(1, np.int64(slots)):
            target = _unsigned(max(min(slot, last) - 1, 0))
            m[to + target * lanes + lane] += m[staying + _unsigned(slot - 1) * lanes + lane]
        m[to + _unsigned(last) * lanes + lane] += m[arrivals + lane]
