"""A straightforward RDS walk, and the machine's limit on random reads, both in Numba."""

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@numba.njit(parallel=True)
def walk(offsets, neighbours, trait, surveys, target, seeds, coupons, stamps):
    """The three estimates of each survey, and the number of recruits.

    `stamps` has a row for each thread, in which a person carries the number of the last survey
    that took them, so that nothing is cleared between surveys.
    """
    estimates, recruits = np.empty((surveys, 3)), 0
    for thread in numba.prange(len(stamps)):
        stamp, free = stamps[thread], np.empty(1024, np.int32)
        node, recruiter = np.empty(target, np.int32), np.empty(target, np.int32)
        for survey in range(thread, surveys, len(stamps)):
            size, head = 0, 0
            while size < seeds:
                person = neighbours[np.random.randint(len(neighbours))]  # noqa: NPY002
                if stamp[person] != survey:
                    stamp[person], node[size], recruiter[size] = survey, person, -1
                    size += 1
            while head < size < target:
                count = 0
                for person in neighbours[offsets[node[head]] : offsets[node[head] + 1]]:
                    if stamp[person] != survey:
                        free[count] = person
                        count += 1
                for _ in range(min(coupons, count, target - size)):
                    pick = np.random.randint(count)  # noqa: NPY002
                    stamp[free[pick]], node[size], recruiter[size] = survey, free[pick], head
                    size, count = size + 1, count - 1
                    free[pick] = free[count]
                head += 1
            estimates[survey] = _estimates(offsets, trait, node[:size], recruiter)
            recruits += size
    return estimates, recruits


@numba.njit(error_model="numpy")
def _estimates(offsets, trait, node, recruiter):
    count, weight, pairs = np.zeros(2), np.zeros(2), np.zeros((2, 2))
    for i, person in enumerate(node):
        count[trait[person]] += 1
        weight[trait[person]] += 1 / (offsets[person + 1] - offsets[person])
        if recruiter[i] >= 0:
            pairs[trait[node[recruiter[i]]], trait[person]] += 1
    marked = pairs[0, 1] / pairs[0].sum() * weight[1] / count[1]
    unmarked = pairs[1, 0] / pairs[1].sum() * weight[0] / count[0]
    return count[1] / len(node), marked / (marked + unmarked), weight[1] / weight.sum()


@intrinsic
def _prefetch(typing, array, index):
    def generate(context, builder, signature, arguments):
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, index), generate


@numba.njit(parallel=True)
def read_at(array, places, ahead):
    total = 0
    for i in numba.prange(len(places) - ahead):
        _prefetch(array, np.int64(places[i + ahead]))
        total += array[places[i]]
    return total
