"""The sums that take most of a step's time: over a kernel's sizes, and over species.

Every term is non-negative and nothing is subtracted, so tiny densities stay accurate beside huge ones.
"""

from typing import Any

from sizespec_cli.engine.accelerate import inlined, kernel, span, zeros
from sizespec_cli.engine.arrays import BANDED, BOX, LANES, Floats, Ints, Records


@kernel
def sum_over_kernel(plan: Any, table: Floats, source: Floats, out: Floats, window: Floats) -> None:
    """out[k] = Σ_j source[j] × table[origin + stride × j + k], as the SUM record `plan` lays out."""
    if plan.kind == BOX:
        _sum_box(plan, table, source, out, window)
    elif plan.kind == BANDED:
        _sum_tiles(plan, table, -1, source, out)
    else:
        _sum_tiles(plan, table, plan.stride, source, out)


@inlined
def _sum_tiles(plan: Any, table: Floats, stride: int, source: Floats, out: Floats) -> None:
    """In tiles of LANES × LANES. With a stride of −1, rows four apart share three quarters of their loads."""
    for first in range(plan.first, plan.stop, LANES):
        even, odd = zeros(), zeros()
        lowest = max(plan.source_first, first + plan.low, 0)
        for tile in range(lowest, min(plan.source_stop, first + LANES + plan.high), LANES):
            values, row = source[tile:], span(plan.origin + stride * tile + first)
            for j in range(4):
                even += values[j] * table[row + stride * j]
                odd += values[j + 4] * table[row + stride * (j + 4)]
                even += values[j + 8] * table[row + stride * (j + 8)]
                odd += values[j + 12] * table[row + stride * (j + 12)]
        out[span(first)] = even + odd


@inlined
def _sum_box(plan: Any, table: Floats, source: Floats, out: Floats, window: Floats) -> None:
    """A flat kernel with two partial edges. Its running sum is built by doubling, which needs no subtraction."""
    count, width = plan.stop - plan.first, plan.high - plan.low
    offset = plan.first + plan.low
    for start in range(0, count + width + 2 * LANES, LANES):
        inside = -LANES < offset + start < plan.source_stop
        window[span(start)] = source[span(max(offset + start, 0))] if inside else zeros()
    low_edge, high_edge = table[plan.origin - plan.low], table[plan.origin - plan.high]
    for start in range(0, count, LANES):
        k = span(start)
        out[k + plan.first] = low_edge * window[k] + high_edge * window[k + width]

    height, covered, run = table[plan.origin - plan.low - 1], 1, 1
    while covered < width:  # window[k] holds the sum of `run` neighbours from k on
        if (width - 1) & run:
            for start in range(0, count, LANES):
                out[span(start + plan.first)] += height * window[span(start + covered)]
            covered += run
        for start in range(0, count + width - 2 * run, LANES):
            window[span(start)] += window[span(start + run)]
        run *= 2


@inlined
def sum_over_species(
    weights: Floats, source: Floats, out: Floats, first: int, present: Ints, count: int
) -> None:
    """out[i] = Σ_j weights[i, j] source[j] on the lanes from `first`, over the `count` species present.

    Two rows are summed at a time, to keep the processor's multipliers busy.
    """
    k = span(first)
    for pair in range(0, count, 2):
        one, other = max(present[pair], 0), max(present[min(pair + 1, count - 1)], 0)
        sum_one, sum_other = zeros(), zeros()
        for place in range(count):
            j = max(present[place], 0)  # The max spares a test for negative indices.
            values = source[j, k]
            sum_one += weights[one, j] * values
            sum_other += weights[other, j] * values
        out[one, k] = sum_one
        out[other, k] = sum_other


@inlined
def list_present(species: Records, alive: Ints, first: int, present: Ints) -> int:
    """List the living species that reach the class `first`, and return their number."""
    count = 0
    for i in range(len(species)):
        if alive[i] and species[i].stop > first:
            present[count] = i
            count += 1
    return count
