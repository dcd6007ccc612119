"""Rows that add up other rows, and so are not pools.

Rows that stand out in the same way, by a word, a blank cell or their size, are tried together as the totals of the
rest. Those that add up earn points for how unlikely that is by chance, and for labels unlike those of a pool.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_scalar

from ...core.arrays import Bools, Floats, Ints
from ...messages import DataWarning, Message, sentences, warn
from ..cells import as_numbers, distinct, is_blank, is_numeric, where
from ..problems import name_rows
from ..record.history import steps_taken

_STEM = r"(?:sub|sous)?tota(?:l|ls|le|les|li|is|ux|al)"
_WORD = re.compile(rf"\b(?:{_STEM}|sum|somme|suma|soma)\b", re.IGNORECASE)
_ONLY_TOTAL = re.compile(rf"\W*(?:grand?\W|sub\W|sous\W)?{_STEM}(?: g[eé]n[eé]ral| geral)?[\W\d]*", re.IGNORECASE)
_SURE, _DOUBTFUL = 5, 3  # points
_MOST = 0.75
_FEW, _MANY = 2, 10
_HUGE = 250
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Sums:
    """The positions of the rows that are totals, and of those that may be."""

    sure: Ints
    doubtful: Ints

    def cautions(self, labels: pd.Index) -> list[Message]:
        """What to say of the doubtful rows, which stay in the table."""
        rows = labels[self.doubtful]
        return [Message("addup.doubtful", n=len(rows), rows=name_rows(rows))] if len(rows) else []


@dataclass(frozen=True, eq=False)
class _Sheet:
    """One column of amounts, with the rest of the table as evidence."""

    amount: Floats
    others: list[Floats]
    results: list[tuple[Floats, Bools]]  # the numbers, and which cells are words
    labels: list[pd.Series]
    worded: Bools


def find_sums(table: pd.DataFrame, amounts: Sequence[object] = (), results: Sequence[object] = ()) -> Sums:
    """Find the rows of totals. `amounts` name the columns that count pools or specimens; by default, any may."""
    sure, doubtful = np.zeros((2, len(table)), dtype=bool)
    if any(isinstance(step, Message) and step.has("stages.replaced") for step in steps_taken(table)):
        # `prepare` has removed the totals, and a whole pool is bound to be as large as some sub-pools together.
        return Sums(np.flatnonzero(sure), np.flatnonzero(doubtful))
    for _ in range(3):  # totals of one kind can hide those of another
        rest = np.flatnonzero(~sure)
        points = _points(table.iloc[rest] if sure.any() else table, amounts, results)
        if not (points >= _SURE).any() or (points >= _SURE).all():
            doubtful[rest] = points >= _DOUBTFUL
            break
        sure[rest] = points >= _SURE
    return Sums(np.flatnonzero(sure), np.flatnonzero(doubtful))


def without_sums(
    table: pd.DataFrame,
    amounts: Sequence[object] = (),
    results: Sequence[object] = (),
    file: str | None = None,
    spared: Bools | None = None,
) -> tuple[pd.DataFrame, list[Message]]:
    """The table without its rows of totals, and what was said of them in a warning. `spared` rows are known pools."""
    sums = find_sums(table, amounts, results)
    if spared is not None:
        sums = Sums(sums.sure[~spared[sums.sure]], sums.doubtful[~spared[sums.doubtful]])
    said = sums.cautions(table.index)
    if n := len(sums.sure):
        left_out = Message("addup.left_out", n=n, rows=name_rows(table.index[sums.sure]))
        said.insert(0, sentences(left_out, Message("addup.to_keep")))
        table = table.iloc[np.delete(np.arange(len(table)), sums.sure)]
    said = [each if file is None else Message("common.labelled", label=file, text=each) for each in said]
    for each in said:
        warn(each, DataWarning)
    return table, said


def with_way_to_keep(said: Message) -> Message:
    """A message about rows left out, followed by how to keep a real pool if any of them was taken for a total."""
    return sentences(said, Message("addup.to_keep")) if said.has("addup.reason") else said


def _points(table: pd.DataFrame, amounts: Sequence[object], results: Sequence[object]) -> Floats:
    """How strong the evidence is that each row is a total."""
    points = np.zeros(len(table))
    if len(table) < 2:
        return points
    columns = [cells for _, cells in table.items() if _is_plain(cells)]
    outcomes = [as_numbers(cells) for cells in columns if cells.name in results]
    columns = [cells for cells in columns if cells.name not in results]
    is_amount = [cells.name in amounts if amounts else _holds_counts(cells) for cells in columns]
    counts = [_amounts(cells) for cells, chosen in zip(columns, is_amount, strict=True) if chosen]
    labels = [cells for cells, chosen in zip(columns, is_amount, strict=True) if not chosen]
    if not amounts:  # other numbers may then be results, which a real pool can lack
        labels = [cells for cells in labels if not is_numeric(cells)]
    sample = _sample(len(table), counts)
    worded = _matching(labels, _WORD.search, sample)
    bare = _matching(labels, _ONLY_TOTAL.fullmatch, sample) if worded.any() else worded
    blanks = [is_blank(cells) for cells in labels if is_blank(cells.iloc[sample]).any()]
    if bare.sum() <= _FEW:  # a label on more rows may be a real one, so those have to add up
        points[bare] = _SURE
    if not counts and worded.mean() < 0.5:
        points[worded & (points == 0)] = _DOUBTFUL
    for amount in counts:
        sheet = _Sheet(amount, [each for each in counts if each is not amount], outcomes, labels, worded)
        standing_out = (*_outsized(amount), *_closing_blocks(amount), *_like_first(sheet)) if np.ptp(amount) else ()
        standing_out = tuple(rows for rows in standing_out if rows.sum() <= _SAMPLE or _start_adds_up(amount, rows))
        families = {rows.tobytes(): rows for rows in (worded, *blanks, *standing_out)}
        for rows in families.values():
            if rows.any() and rows.mean() <= _MOST and amount[~rows].any():
                points[rows] = np.maximum(points[rows], _weigh(sheet, rows))
        for rows in (worded, *blanks):  # a total may be out of date, or have later pools typed below it
            if rows.sum() <= _FEW and (rest := amount[~rows]).any() and (rows is worded or len(rest) >= _MANY):
                points[rows & (amount >= max(2 * rest.max(), rest.sum() / 2))] = _SURE
    return points


def _is_plain(cells: pd.Series) -> bool:
    """Whether the cells are single values, unlike lists or shapes."""
    if cells.dtype == object:
        return not infer_dtype(cells).startswith(("mixed", "unknown")) or all(map(is_scalar, cells))
    return is_scalar(cells.iloc[0]) and is_scalar(cells.iloc[cells.notna().argmax()])


def _holds_counts(cells: pd.Series) -> bool:
    if not is_numeric(cells):
        return False
    numbers = _amounts(cells.iloc[:_SAMPLE])
    return bool(np.mean(numbers > 0) >= _MOST and numbers.max() >= 10)


def _amounts(cells: pd.Series) -> Floats:
    """The counts in a column, with 0 for anything else."""
    numbers = as_numbers(cells)[0]
    return np.where((numbers > 0) & (numbers < 1e9) & (numbers == np.floor(numbers)), numbers, 0.0)


def _sample(n_rows: int, counts: list[Floats]) -> Ints:
    """The rows where totals would show: the first, the last and the largest. They spare reading all of a long table."""
    ends = np.r_[: min(n_rows, _SAMPLE), max(n_rows - _SAMPLE, 0) : n_rows]
    return np.unique(np.r_[ends, [each.argmax() for each in counts]].astype(np.int64))


def _matching(labels: list[pd.Series], matches: Callable[[str], object], sample: Ints) -> Bools:
    def test(value: object) -> bool:
        return isinstance(value, str) and bool(matches(value))

    texts = [cells for cells in labels if cells.dtype.kind not in "iufbMm"]
    found = [where(cells, test) for cells in texts if where(cells.iloc[sample], test).any()]
    return np.any([np.zeros(sample[-1] + 1, dtype=bool), *found], axis=0)


def _outsized(amount: Floats) -> Iterator[Bools]:
    """The largest row, and the rows above each of the highest gaps among the amounts."""
    values = np.unique(amount[amount > 0])
    for least in (*values[-1:], *values[1:][values[1:] >= 1.3 * values[:-1]][-4:]):
        yield amount >= least


def _start_adds_up(amount: Floats, rows: Bools) -> bool:
    """Whether many of the first of these rows equal the pools just above or below them. It spares a longer search."""
    at = np.flatnonzero(rows)[:_SAMPLE]
    blocks = np.diff(np.r_[0, np.cumsum(amount[: at[-1]] * ~rows[: at[-1]])][np.r_[0, at]])
    return bool(max(np.mean(blocks == amount[at]), np.mean(blocks[1:] == amount[at[:-1]])) > 0.5)


def _closing_blocks(amount: Floats) -> Iterator[Bools]:
    """The rows that cut the whole table into blocks, each being the sum of its block, whatever their labels."""
    for order in (slice(None), slice(None, None, -1)):
        rows, block, n_parts, largest = np.zeros(len(amount), dtype=bool), 0.0, 0, amount.max()
        for at, own in enumerate(amount[order]):
            if own == block and n_parts > 1:
                rows[at], block, n_parts = True, 0.0, 0
            elif (block := block + own) > largest:
                break
            else:
                n_parts += 1
        if rows.sum() > 1 and rows[-1]:
            yield rows[order]


def _like_first(sheet: _Sheet) -> Iterator[Bools]:
    """The rows that share a word with a row that adds up all before or after it. It means "total" in some language."""
    for order in (np.arange(len(sheet.amount))[::step][:_SAMPLE] for step in (1, -1)):
        running = np.cumsum(sheet.amount[order])
        for at in np.flatnonzero((2 * sheet.amount[order] == running) & (running > 0))[-3:]:
            for cells in sheet.labels:
                if isinstance(label := cells.iloc[order[at]], str):
                    for word in sorted(_words([label]) - _words(cells.iloc[order[:at]].unique()))[:3]:
                        near = _has_word(cells.iloc[order], word)
                        if near.sum() > 1 and (sheet.amount[order][near].sum() >= 0.4 * running[-1]):
                            yield _has_word(cells, word)


def _has_word(cells: pd.Series, word: str) -> Bools:
    return where(cells, lambda value: word in str(value).split())


def _words(labels: Sequence[object]) -> set[str]:
    return {word for label in labels for word in str(label).split()}


def _weigh(sheet: _Sheet, rows: Bools) -> Floats:
    """The points of each of these rows, if they are the totals and the others are the pools."""
    at, own = np.flatnonzero(rows), sheet.amount[rows]
    pools = sheet.amount * ~rows
    largest, best = pools.max(), np.zeros(len(at))
    by_word = np.array_equal(rows, sheet.worded)
    is_complete = bool(own.sum() >= _MOST * pools.sum())  # there is enough in them to add up most of the table
    if not (is_complete or own.max() >= 2 * largest or sheet.worded[rows].any()):
        return best
    for fits, anchored, add_up in _ways(sheet, rows, is_complete):
        if anchored.mean() < _MOST and not (fits & (own >= 2 * own[~fits].max(initial=largest))).any():
            continue
        n_parts = add_up(pools > 0)
        fits = fits & (n_parts > 0)
        chance = np.minimum(n_parts - 1, np.where(own > largest, 8, 1)) + 2.0 * ((own > _HUGE) & (n_parts > 2))
        for other in sheet.others:
            agrees = (add_up(other * ~rows) == other[at]) & (other[at] >= 10) & (n_parts > 1)
            chance += agrees * np.where(other[at] % np.maximum(own, 1) * (own % np.maximum(other[at], 1)), 3, 2)
        for numbers, is_word in sheet.results:
            positives = np.nan_to_num(numbers, posinf=0, neginf=0)
            agrees = add_up(positives * ~rows) == positives[at]
            chance += 2 * (agrees & (positives[at] > 1) & (n_parts > 1)) - 2 * is_word[at]
            fits &= agrees | (positives[at] == 0) | sheet.worded[at]
        if not fits.any():
            continue
        again = np.r_[False, (np.diff(at) == 1) & (np.diff(own) == 0)]  # the same sum twice is no new evidence
        if again.sum() > max(_FEW, len(at) / 4):  # runs of equal rows are pools
            continue
        odd = _oddness(sheet, rows)
        alone = fits & (odd >= _DOUBTFUL)
        points = np.where(alone & (own >= 2 * own[~alone].max(initial=largest)), chance + odd, 0)
        series, labelled = fits & anchored, np.median(odd) >= 2
        is_series = series.mean() >= _MOST if labelled else series.all() and not again.any()
        if is_series and by_word:
            points[series & (n_parts > 1) & (own > largest)] = _SURE
        if is_series and is_complete and ((n_parts[series] > 1).any() or by_word):
            earned = chance[series & ~again].sum() + np.median(odd[series])
            if not labelled and chance.max() < _DOUBTFUL:  # a laboratory may well repeat 25, 25 and 50
                earned = min(earned, _DOUBTFUL)
            points[series] = np.maximum(points[series], earned)
        best = np.maximum(best, points)
    return best


def _ways(
    sheet: _Sheet, rows: Bools, by_group: bool
) -> Iterator[tuple[Bools, Bools, Callable[[Floats | Bools], Floats]]]:
    """The ways to add up the pools: those above, those below, and those that share a label.

    Each says which rows equal such a sum, and whether it is of a whole block or group. Its function adds up any other
    column in the same way.
    """
    at, own, pools = np.flatnonzero(rows), sheet.amount[rows], sheet.amount * ~rows
    running = np.r_[0, np.cumsum(pools)]
    edges = np.r_[0, running[at], running[-1]]
    for sign in (-1, 1):
        target = running[at] + sign * own
        # Rows with no specimens at the far end of the block belong to it.
        end = np.searchsorted(running, target, "left" if sign < 0 else "right") - (sign > 0)
        end = end.clip(0, len(pools))

        def of_block(values: Floats | Bools, end: Ints = end) -> Floats:
            total = np.r_[0, np.cumsum(values)]
            return np.abs(total[end] - total[at])

        # A subtotal reaches to the next total. Only one that stands right beside another may reach past it.
        next_total = edges[1 + sign :][: len(at)]
        is_whole = np.where(next_total == running[at], np.isin(target, edges), target == next_total)
        is_whole |= own == running[-1]
        fits = running[end] == target
        yield fits, fits & is_whole, of_block
    if not by_group or np.count_nonzero(np.diff(rows)) > 2:  # totals of scattered groups stand together
        return
    for cells in sheet.labels:
        codes = distinct(cells)[0] + 1
        totals = np.bincount(codes, pools)
        order = np.argsort(totals)
        same_sum = order[np.searchsorted(totals[order], own).clip(max=len(order) - 1)]
        group = np.where(totals[codes[at]] > 0, codes[at], same_sum)
        fits = (totals[group] == own) & (len(np.unique(group)) == len(at) > 1)

        def of_group(values: Floats | Bools, codes: Ints = codes, group: Ints = group) -> Floats:
            return np.bincount(codes, values)[group]

        yield fits, fits, of_group


def _oddness(sheet: _Sheet, rows: Bools) -> Floats:
    """Points for labels that no pool has: a word for a total, a blank, a longer label, or a new one among few."""
    odd, usual = 4.0 * sheet.worded[rows] * (not sheet.worded[~rows].any()), np.flatnonzero(~rows)[:_SAMPLE]
    for cells in sheet.labels:
        own, others = cells[rows], cells.iloc[usual]
        if is_blank(others).mean() > 0.1:
            continue
        odd = np.maximum(odd, 4.0 * is_blank(own))
        if cells.dtype.kind not in "iufbMm":
            seen = {str(value) for value in others.unique()}
            most_words = max(len(label.split()) for label in seen)
            is_new = np.array([str(value) not in seen for value in own])
            is_longer = np.array([len(str(value).split()) > most_words for value in own])
            odd = np.maximum(odd, 1.0 * (is_new & (2 * len(seen) <= len(others))) + 2.0 * is_longer)
    return odd
