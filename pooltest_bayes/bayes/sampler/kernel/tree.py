"""Conditional standardisation of a chain of nested levels.

Each cell's log-likelihood has a fixed quadratic stand-in, under which the effects are Gaussian. A pass up the
tree eliminates them one at a time; a pass down sets each to its conditional mean plus its conditional sd times
the sampled coordinate. This is only a change of variables, so it is exact however rough the stand-in.

A group's variables are numbered: 0 is the constant 1, then come its ancestors' effects, then its own. `form`
(variable, variable, group) holds the lower triangle of the quadratic form in them, and `path` their values.
"""

import math
from typing import NamedTuple

from .covariance import covariance_factor, covariance_gradient, precision_entry
from .elementary import add_multiple, dot, log
from .lookup import gather, scatter
from .records import Index, Matrix, Record, Records, Table, Vector, compiled, reader
from .views import empty, zeros


class TreeLevel(NamedTuple):
    first: int  # the number of its first own variable
    start: int  # its first slot; the slots run term by term, then group by group
    parent: Index  # per group
    n_parents: int
    slots: Table  # of its sds and partial correlations; see covariance.py


class Tree(NamedTuple):
    levels: Records  # from the root down
    leaf: Record  # a lookup from cells to their groups at the last level
    design: Matrix  # (variable - 1, cell)
    curvature: Matrix  # (variable x variable, leaf group): the stand-in's part of `form`
    weight: Vector  # per cell, the stand-in is linear x eta - weight x eta^2 / 2
    linear: Vector


read_tree, _read_level = reader(Tree), reader(TreeLevel)


@compiled
def workspace(tree: Tree) -> Matrix:
    """Room for each level's `form`. Row 0 of a form is otherwise unused, and holds the `path`.

    The second half is for their derivatives.
    """
    n = len(tree.design) + 1
    return empty((2, len(tree.levels), n, n, tree.curvature.shape[1]))


@compiled
def _sum_to_parents(level: TreeLevel, own: Vector, above: Vector) -> None:
    """Siblings are mostly adjacent, so each run of them is summed before it is stored."""
    for parent in range(level.n_parents):
        above[parent] = 0.0
    current, total = level.parent[0], 0.0
    for g in range(len(level.parent)):
        if level.parent[g] != current:
            above[current] += total
            current, total = level.parent[g], 0.0
        total += own[g]
    above[current] += total


@compiled
def _copy_from_parents(level: TreeLevel, above: Vector, own: Vector) -> None:
    for g in range(len(level.parent)):
        own[g] = above[level.parent[g]]


@compiled
def _fill_leaves(tree: Tree, eta: Vector, form: Matrix) -> None:
    n, residual = len(form), empty(len(eta))
    for c in range(len(eta)):
        residual[c] = tree.weight[c] * eta[c] - tree.linear[c]
    for i in range(1, n):
        for k in range(i + 1):
            row, constant = form[i, k], tree.curvature[i * n + k]
            for g in range(len(row)):
                row[g] = constant[g]
        scatter(tree.leaf, tree.design[i - 1], residual, form[i, 0])


@compiled
def _eliminate(level: TreeLevel, form: Matrix, value: Vector) -> float:
    """Integrate out the level's own effects, leaving each one's conditional variance on the diagonal."""
    first, n_terms, n_groups = level.first, len(level.slots), len(level.parent)
    _, inverse = covariance_factor(level.slots, value)
    total = 0.0
    for i in range(n_terms):
        total += n_groups * math.log(inverse[i, i])
        for k in range(i + 1):
            precision, row = precision_entry(inverse, i, k), form[first + i, first + k]
            for g in range(n_groups):
                row[g] += precision
    for j in range(first + n_terms - 1, first - 1, -1):
        variance = form[j, j]
        for g in range(n_groups):
            total -= 0.5 * log(variance[g])
            variance[g] = 1.0 / variance[g]
        for i in range(1, j):
            for k in range(i + 1):
                row, left, right = form[i, k], form[j, i], form[j, k]
                for g in range(n_groups):
                    row[g] -= left[g] * right[g] * variance[g]
    return total


@compiled
def _place(level: TreeLevel, form: Matrix, position: Vector, value: Vector) -> None:
    """Set the level's effects, given its ancestors'."""
    n_groups, path = len(level.parent), form[0]
    for j in range(level.first, level.first + len(level.slots)):
        start = level.start + (j - level.first) * n_groups
        effect, variance, z, out = path[j], form[j, j], position[start:], value[start:]
        for g in range(n_groups):
            effect[g] = z[g] * math.sqrt(variance[g]) - form[j, 0, g] * variance[g]
        for i in range(1, j):
            link, earlier = form[j, i], path[i]
            for g in range(n_groups):
                effect[g] -= link[g] * earlier[g] * variance[g]
        for g in range(n_groups):
            out[g] = effect[g]


@compiled
def standardise(tree: Tree, work: Matrix, position: Vector, value: Vector, eta: Vector) -> float:
    """Set the tree's effects and add them to `eta`. Return the log-Jacobian and the priors' determinants."""
    forms, last, total = work[0], len(tree.levels) - 1, 0.0
    _fill_leaves(tree, eta, forms[last])
    for depth in range(last, -1, -1):
        level = _read_level(tree.levels[depth])
        total += _eliminate(level, forms[depth], value)
        for i in range(1, level.first):
            for k in range(i + 1):
                _sum_to_parents(level, forms[depth, i, k], forms[depth - 1, i, k])
    for depth in range(last + 1):
        level = _read_level(tree.levels[depth])
        for i in range(1, level.first):
            _copy_from_parents(level, forms[depth - 1, 0, i], forms[depth, 0, i])
        _place(level, forms[depth], position, value)
    for i in range(len(tree.design)):
        gather(tree.leaf, tree.design[i], forms[last, 0, i + 1], eta)
    return total


@compiled
def _log_prior(level: TreeLevel, path: Matrix, path_pull: Matrix, value: Vector) -> float:
    """The exponent of the effects' normal prior."""
    first, n_groups, total = level.first, len(level.parent), 0.0
    _, inverse = covariance_factor(level.slots, value)
    for i in range(len(inverse)):
        for k in range(len(inverse)):
            precision = precision_entry(inverse, i, k)
            total -= 0.5 * precision * dot(path[first + i], path[first + k], n_groups)
            add_multiple(path_pull[first + i], -precision, path[first + k], n_groups)
    return total


@compiled
def _place_gradient(level: TreeLevel, form: Matrix, form_pull: Matrix, position: Vector, gradient: Vector) -> None:
    n_groups, path = len(level.parent), form[0]
    for j in range(level.first + len(level.slots) - 1, level.first - 1, -1):
        start = level.start + (j - level.first) * n_groups
        effect, variance, z, out = path[j], form[j, j], position[start:], gradient[start:]
        effect_pull, diagonal_pull, linear_pull = form_pull[0, j], form_pull[j, j], form_pull[j, 0]
        for g in range(n_groups):
            out[g] = effect_pull[g] * math.sqrt(variance[g])
        for g in range(n_groups):
            diagonal_pull[g] = -variance[g] * (effect_pull[g] * effect[g] - 0.5 * out[g] * z[g] + 0.5)
        for g in range(n_groups):
            linear_pull[g] = -effect_pull[g] * variance[g]
        for i in range(1, j):
            link, link_pull, earlier, earlier_pull = form[j, i], form_pull[j, i], path[i], form_pull[0, i]
            for g in range(n_groups):
                link_pull[g] = linear_pull[g] * earlier[g]
            for g in range(n_groups):
                earlier_pull[g] += linear_pull[g] * link[g]


@compiled
def _eliminate_gradient(level: TreeLevel, form: Matrix, form_pull: Matrix, value: Vector, pull: Vector) -> None:
    first, n_terms, n_groups = level.first, len(level.slots), len(level.parent)
    for j in range(first, first + n_terms):
        variance, diagonal_pull = form[j, j], form_pull[j, j]
        for i in range(1, j):
            for k in range(i + 1):
                row_pull, left, right = form_pull[i, k], form[j, i], form[j, k]
                for target, other in ((form_pull[j, i], right), (form_pull[j, k], left)):
                    for g in range(n_groups):
                        target[g] -= row_pull[g] * other[g] * variance[g]
                for g in range(n_groups):
                    diagonal_pull[g] += row_pull[g] * left[g] * right[g] * variance[g] * variance[g]
    precision_pull = zeros((n_terms, n_terms))
    for i in range(n_terms):
        for k in range(i + 1):
            total, row = 0.0, form_pull[first + i, first + k]
            for g in range(n_groups):
                total += row[g]
            product = dot(form[0, first + i], form[0, first + k], n_groups)
            precision_pull[i, k] = precision_pull[k, i] = (total if i == k else 0.5 * total) - 0.5 * product
    covariance_gradient(level.slots, n_groups, precision_pull, value, pull)


@compiled
def standardise_gradient(
    tree: Tree,
    work: Matrix,
    position: Vector,
    value: Vector,
    eta_pull: Vector,
    pull: Vector,
    gradient: Vector,
) -> float:
    """Undo `standardise` step by step, and return the exponent of the effects' priors."""
    last, n, total = len(tree.levels) - 1, len(tree.design) + 1, 0.0
    forms, pulls = work[0], work[1]
    for i in range(1, n):
        pulls[last, 0, i] = 0.0
        scatter(tree.leaf, tree.design[i - 1], eta_pull, pulls[last, 0, i])
    for depth in range(last, -1, -1):
        level = _read_level(tree.levels[depth])
        total += _log_prior(level, forms[depth, 0], pulls[depth, 0], value)
        _place_gradient(level, forms[depth], pulls[depth], position, gradient)
        for i in range(1, level.first):
            _sum_to_parents(level, pulls[depth, 0, i], pulls[depth - 1, 0, i])
    for depth in range(last + 1):
        level = _read_level(tree.levels[depth])
        for i in range(1, level.first):
            for k in range(i + 1):
                _copy_from_parents(level, pulls[depth - 1, i, k], pulls[depth, i, k])
        _eliminate_gradient(level, forms[depth], pulls[depth], value, pull)
    residual_pull = zeros(len(eta_pull))
    for i in range(1, n):
        gather(tree.leaf, tree.design[i - 1], pulls[last, i, 0], residual_pull)
    for c in range(len(eta_pull)):
        eta_pull[c] += tree.weight[c] * residual_pull[c]
    return total
