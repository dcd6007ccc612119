"""The field prior on the fixed coefficients, which depends on neither the order of levels nor a covariate's zero.

It is stated for centred columns, where each term is a departure from the terms below it, and carried over to the
named coefficients, which compare each level with the first. Both kinds of column are sums of the same products of
numbers and of levels other than the first, and that gives the map between them.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import combinations, product

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtri

from ...core.arrays import Floats
from ...data.pools.checked import Pools
from ...formula.design import Column, Design
from ...formula.syntax import Node
from ...formula.variables import Factor, Variable

type Part = tuple[Node, int]
type Moments = Mapping[Part, tuple[float, float]]  # of each numeric column: its mean, and twice its sd
type _Product = frozenset[Part]
type _Sum = dict[_Product, float]

_ONE: _Product = frozenset()
_MOST_HALVINGS = 3


def coefficient_spread(design: Design, moments: Moments, pools: Pools) -> tuple[Floats, Floats]:
    """The coefficients that add 1 to every row (zeros if none can), and a root (coefficient, term) of their covariance.

    The unit is the sd of a difference between two levels, or of a change of two sds in a covariate (Gelman 2008).
    """
    named = [_as_products(column, design) for column in design.columns]
    products = {each: i for i, each in enumerate(dict.fromkeys(each for column in named for each in column))}
    centred = [_centred(each, design, moments, products) for each in products]
    to_named = np.linalg.solve(_matrix(named, products), _matrix(centred, products))
    constant = to_named[:, products[_ONE]].copy() if _ONE in products else np.zeros(len(named))
    varying = [each for each in products if each]
    return constant, to_named[:, [products[each] for each in varying]] @ _contrast_root(varying, design, pools)


def centre_for(target: float, root: Floats, covariance: Floats) -> float:
    """The mean logit at which the pools' mean prevalence is typically that of the logit `target`.

    `root` is that of the coefficients' prior covariance, and `covariance` is that of their columns among the pools.
    The terms are likened to one factor that has their variance and their effective number of dimensions.
    """
    spread = root.T @ covariance @ root
    if (variance := np.trace(spread)) < 1e-9:
        return target
    n_levels = 1 + round(round(variance**2 / np.sum(spread**2), 6))
    scores = ndtri((np.arange(n_levels) + 0.5) / n_levels)
    effects = scores * math.sqrt(variance) / scores.std()
    return brentq(lambda centre: expit(centre + effects).mean() - expit(target), target - effects.max(), target)


def _is_level(part: Part, design: Design) -> bool:
    return isinstance(design.variables[part[0]], Factor)


def _as_products(column: Column, design: Design) -> _Sum:
    """A first level is 1, less all the others."""
    return _multiplied(
        {_ONE: 1.0} | {frozenset([(node, other)]): -1.0 for other in range(1, design.variables[node].width)}
        if _is_level((node, k), design) and k == 0
        else {frozenset([(node, k)]): 1.0}
        for node, k in column
    )


def _centred(parts: _Product, design: Design, moments: Moments, products: Collection[_Product]) -> _Sum:
    """Centre each part and scale each number. A number keeps its zero if the model lacks the term below it."""
    free = [part for part in parts if not _is_level(part, design) and parts - {part} in products]
    if any(parts - set(some) not in products for n in range(len(free)) for some in combinations(free, n + 1)):
        free = []
    sums = []
    for part in sorted(parts, key=str):  # a fixed order of rounding, so that a seed fixes the draws
        mean, spread = moments.get(part, (0.0, 1.0))
        if _is_level(part, design):
            sums.append({frozenset([part]): 1.0, _ONE: -1 / design.variables[part[0]].width})
        elif part in free:
            sums.append({frozenset([part]): 1 / spread, _ONE: -mean / spread})
        else:  # its distance from zero then sets levels apart, and should do so no more than a factor does
            sums.append({frozenset([part]): 1 / max(spread, abs(mean) * (_ONE in products))})
    return _multiplied(sums)


def _multiplied(sums: Iterable[_Sum]) -> _Sum:
    return {
        _ONE.union(*(parts for parts, _ in chosen)): math.prod(weight for _, weight in chosen)
        for chosen in product(*(each.items() for each in sums))
    }


def _matrix(columns: list[_Sum], products: Mapping[_Product, int]) -> Floats:
    matrix = np.zeros((len(products), len(columns)))
    for j, column in enumerate(columns):
        matrix[[products[each] for each in column], j] = list(column.values())
    return matrix


def _contrast_root(products: list[_Product], design: Design, pools: Pools) -> Floats:
    """Each term's contrasts with the first levels, from an independent effect for every combination of its levels."""
    terms: dict[frozenset[object], list[int]] = {}
    for i, parts in enumerate(products):
        terms.setdefault(frozenset(part[0] if _is_level(part, design) else part for part in parts), []).append(i)
    blocks = [np.zeros((len(products), 0))]
    for own in terms.values():
        factors = [node for node in design.variables if any(part[0] == node for part in products[own[0]])]
        factors = [node for node in factors if isinstance(design.variables[node], Factor)]
        sds = _effect_sds([design.variables[node] for node in factors], pools)
        block = np.zeros((len(products), *sds.shape))
        for i in own:
            for corner in product(*((dict(products[i])[node], 0) for node in factors)):
                block[i, *corner] = (-1) ** corner.count(0) * sds[corner]
        blocks.append(block.reshape(len(products), -1))
    return np.hstack(blocks)


def _effect_sds(factors: list[Variable], pools: Pools) -> Floats:
    """The sd of each combination of levels, such that a contrast among well sampled ones has an sd of 1.

    The variance doubles for each halving of the pools below the average, much as in Zellner's g-prior. Otherwise a
    district with one pool would be cleared by its neighbours' results.
    """
    if not factors:
        return np.ones(())
    counts = np.zeros([factor.width for factor in factors])
    np.add.at(counts, tuple(np.asarray(factor.evaluate(pools.frame), np.int64) for factor in factors), pools.n_pools)
    halvings = sum(counts * 2**n <= counts.mean() for n in range(1, _MOST_HALVINGS + 1))
    return np.sqrt(2.0 ** (halvings - len(factors)))
