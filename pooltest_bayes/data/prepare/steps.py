"""`prepare`, and the order of its steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ...core.frames import detached
from ...core.options import Columns, as_columns, check_choice
from ...core.words import as_list
from ...messages import DataError, DataWarning, Message, PoolTestError, warn
from ..pools.sums import without_sums
from ..record.history import History, Step, read_history, steps_taken, with_history
from ..roles.infer import declare_roles, has_digits, roles_of
from ..roles.stages import screen_of
from ..spelling import spellings
from .calendar import WEEKS, add_calendar, with_calendar
from .columns import columns_like, find_column, free_name
from .confirming import add_confirmed, known_results, read_confirmations
from .joining import join_table
from .measures import add_result, fill_blanks
from .once import count_once
from .options import check_stages, check_steps, make_cutoff
from .positives import join_positives
from .removed import remember_removed
from .selecting import count_positives, describe_ignored, has_word, keep_rows, without_results
from .stacking import stack
from .subpools import fill_from_parents, replace_parents, within_parent_size
from .totals import add_pools, add_pools_of_size, add_sizes

type Tables = pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame]


def prepare(
    table: Tables,
    *,
    join: pd.DataFrame | None = None,
    on: Columns = None,
    unmatched: str | None = None,
    calendar: str | None = None,
    weeks: str = "iso",
    year: str = "week",
    where: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    result: Columns = None,
    ct_cutoff: float | None = None,
    positive_above: float | None = None,
    blank: str | None = None,
    positive: str | Sequence[str] | None = None,
    negative: str | Sequence[str] | None = None,
    confirm: str | None = None,
    parent: str | None = None,
    repeats: str | None = None,
    size: str | int | None = None,
    n_pools: str | None = None,
    total: str | None = None,
    n_negative: str | None = None,
    time: Columns = None,
    pathogen: Columns = None,
    pool_key: Columns = None,
    places: Columns = None,
    coordinates: Columns = None,
    describes_catch: Columns = None,
) -> pd.DataFrame:
    """Turn a laboratory's table into a table of pools.

    Each step is optional, and they run in the order of the parameters. Reports list the steps with their counts.

    Parameters
    ----------
    table : pandas.DataFrame, or a list or dict of them
        Several are stacked, and a dict names them by their files. None is changed.
    join : pandas.DataFrame, optional
        A second table, whose columns are added to the rows that match it.
    on : str or list of str, optional
        The columns to match.
    unmatched : {"negative"}, optional
        Says that `join` lists only the positive pools, so that a pool with no match is negative.
    calendar : str, optional
        A column of dates, or of weeks such as "2019-W20". It adds Year, Month and Week. Month is always that of
        the date.
    weeks : {"iso", "cdc"}
        Weeks start on Monday, or on Sunday as in the United States.
    year : {"week", "calendar"}
        Around New Year, Year is that of the week, which suits grouping by Year and Week, or that of the date, which
        suits grouping by Year alone or with Month.
    where : str or list of str, optional
        Conditions that a row must all meet, such as ``"Year>=2020"`` or ``"Species=pipiens,restuans"``. The table
        remembers the trap-nights of the removed rows, for `vector_index`.
    ignore : str or list of str, optional
        Words in `result` that mean no result. Their rows stay, and the analyses leave them out.
    result : str or list of str, optional
        The column of results, Ct values or counts. With a cut-off or `n_negative`, it must be one column.
    ct_cutoff, positive_above : float, optional
        Adds Result, which is positive for a Ct above 0 and at most `ct_cutoff`, or a count above `positive_above`.
    blank : {"negative", "untested"}, optional
        What a blank cell of `result` means. It is required if a Ct or a count is blank.
    positive, negative : str or list of str, optional
        Further words for a positive or a negative result, such as "<LOD" in a column of Ct values.
    confirm : str, optional
        The column of a second test, for which `result` is the screen. It adds Result. A negative screen stands, and a
        positive one takes the result of its confirmation.
    parent : str, optional
        The column that gives, for a sub-pool, the `pool_key` of the pool from which it was split. Sub-pools replace
        their parent. It needs `result` and `size`.
    repeats : {"once", "distinct"}, optional
        Whether rows with the same `pool_key` are one pool, to be counted once, or different pools.
    size : str or int, optional
        The column of pool sizes, or one size for all. With `total`, it adds Pools and Size, and any specimens that are
        left over make one smaller pool.
    n_pools, total : str, optional
        The columns of the number of pools in a row and of all their specimens. They add Size.
    n_negative : str, optional
        The column of negative pools, where `result` counts the positive ones. It adds Pools.
    time, pathogen, pool_key, places, coordinates, describes_catch : str or list of str, optional
        The roles of columns, which travel with the table to every analysis. A role that is not given is inferred, and
        an empty list says that no column has it. Give `time` from the longest unit to the shortest, `places` from the
        largest to the smallest, and `coordinates` as longitude and latitude. `pool_key` identifies a pool.
        `describes_catch` names facts about the specimens, such as their sex, that can differ within a trap-night.

    Returns
    -------
    pandas.DataFrame
        Its rows keep their index labels, as "file:label" if stacked.

    Warns
    -----
    DataWarning
        For rows that a join leaves unmatched, columns kept under another name, and differences between stacked tables.

    Examples
    --------
    >>> table = pd.DataFrame({"Date": ["2019-07-01", "2020-07-01", "2020-08-03"], "Ct": [22.5, "Undetermined", 31]})
    >>> prepare(table, calendar="Date", where="Year>=2020", result="Ct", ct_cutoff=38)
             Date            Ct  Year  Month  Week  Result
    1  2020-07-01  Undetermined  2020      7    27       0
    2  2020-08-03            31  2020      8    32       1
    """
    results, words, conditions = list(dict.fromkeys(as_columns(result))), as_columns(ignore), as_list(where)
    keys = list(dict.fromkeys(as_columns(on)))
    check_choice("weeks", weeks, WEEKS)
    check_choice("year", year, ("week", "calendar"))
    if unmatched is not None:
        check_choice("unmatched", unmatched, ("negative",))
    if repeats is not None:
        check_choice("repeats", repeats, ("once", "distinct"))
    known = spellings(positive, negative)
    cutoff = make_cutoff(ct_cutoff, positive_above, blank, known)
    if blank is not None and cutoff is None and len(results) != 1:
        raise PoolTestError(Message("prepare.blank_alone"))
    check_steps(join, keys, results, words, cutoff, n_pools, total, n_negative, size)
    is_counted = any(name is not None for name in (n_pools, total, n_negative))
    check_stages(results, join, unmatched, confirm, parent, size, is_counted)
    measured = results[0] if cutoff or blank else None
    tables = _named(table)
    data = next(iter(tables.values()))
    attrs = dict(data.attrs) if len(tables) == 1 else {}
    history = _inherited(list(tables.values()), join)
    said = _earlier_steps(tables, join)
    roles = {"time": time, "pathogen": pathogen, "pool_key": pool_key, "places": places}
    roles |= {"coordinates": coordinates, "describes_catch": describes_catch}
    given = {role: as_columns(names) for role, names in roles.items() if names is not None}
    removal = None

    def take(step: Step) -> pd.DataFrame:
        said.extend(filter(None, step[1:]))
        return step[0]

    for file, each in tables.items():  # first, as every other step spoils the arithmetic
        amounts = [name for asked in (n_pools, total, n_negative) if asked for name in columns_like(each, asked)]
        outcomes = [name for asked in results for name in columns_like(each, asked)]
        spared = within_parent_size(_so_far(each, history, given), parent, size) if parent else None
        label = file if len(tables) > 1 else None
        tables[file], totals = without_sums(each, amounts if total else (), outcomes, label, spared)
        said += totals
    data = next(iter(tables.values()))
    if len(tables) > 1:
        data = take(stack(tables, measured))
    if join is not None and unmatched is not None:
        zero_is_negative = cutoff is None and positive is None and negative is None
        data = take(join_positives(data, _so_far(join, history, given), keys, results, zero_is_negative))
    elif join is not None:
        data = take(join_table(data, _so_far(join, history, given), keys, results, measured))
    if parent is not None:
        parent, size = find_column(data, parent), find_column(data, size)
        tests = [find_column(data, name) for name in (*results, confirm) if name is not None]
        declared_key = {"pool_key": [find_column(data, name) for name in given["pool_key"]]} if pool_key else {}
        family = roles_of(_so_far(data, history, given | declared_key), [*tests, size], unknown=[parent])
        data = take(fill_from_parents(data, parent, family, [*tests, size, *family.pool_key[-1:]]))
    if calendar is not None:
        data = take(add_calendar(data, calendar, weeks, year))
    if conditions or words or cutoff or any(name is not None for name in (blank, confirm, parent, total, n_negative)):
        results = [find_column(data, name) for name in results]
    if conditions:
        positives = count_positives(data[results[0]], cutoff, is_counted, words) if len(results) == 1 else None
        whole, data = data, take(keep_rows(data, conditions, positives))
        if len(data) < len(whole):
            asked = {"n_pools": n_pools, "total": total, "n_negative": n_negative}
            counts = {
                key: find_column(whole, name) for key, name in asked.items() if name and columns_like(whole, name)
            }
            before = roles_of(_so_far(whole, history, given), [*results, *counts.values()])
            removal = remember_removed(whole, conditions, before, results, counts)
    if blank == "negative" and results[0] in history.hiding_errors:
        raise DataError(Message("cells.failed_among_blanks", column=results[0]))
    if blank == "negative" and cutoff is None:
        if confirm is None and (screen := screen_of(data, results[0])):
            said.append(Message("stages.blank_confirmations", column=results[0], screen=screen))
            warn(said[-1], DataWarning)
        data = take(fill_blanks(data, results[0], known, has_word(data[results[0]], words)))
    elif blank == "negative":
        kept_as = free_name("Result_original", data.columns) if results[0] == "Result" else results[0]
        history = replace(history, blank_negative=kept_as)
    if confirm is not None:  # read now, since the column may be called Result
        confirm = find_column(data, confirm)
        second = read_confirmations(data[confirm], known, cutoff, words)
    for name in results if words or cutoff else ():
        ignored = has_word(data[name], words)
        said += [describe_ignored(data[name], words, ignored)] if words else []
        data = take(add_result(data, name, cutoff, ignored)) if cutoff else without_results(data, name, ignored)
    made, spelt = (["Result"], spellings()) if cutoff else (results, known)
    if confirm is not None:
        screens = known_results(data[made[0]], spelt)
        data = take(add_confirmed(data.drop(columns=made) if cutoff else data, screens, second, results[0], confirm))
        made, spelt = ["Result"], spellings()
    if repeats == "once":
        data = take(count_once(_so_far(data, history, given), made, size, [n_pools, total, n_negative], spelt))
    if repeats is not None:
        said += [Message("repeats.distinct")] if repeats == "distinct" else []
        history = replace(history, repeats=repeats)
    if parent is not None:
        data = take(replace_parents(data, parent, family, known_results(data[made[0]], spelt), str(size)))
    if total is not None or n_negative is not None:
        n_pools, total, n_negative = _find_counts(data, results, n_pools, total, n_negative)
    if n_negative is not None:
        data = take(add_pools(data, results[0], n_negative, n_pools))
    if total is not None:
        n_rows = len(data)
        if size is None:
            data = take(add_sizes(data, results, "Pools" if n_pools is None else n_pools, total, n_negative))
        else:
            data = take(add_pools_of_size(data, results, total, size, known))
        history = replace(history, split=history.split or len(data) > n_rows)

    data = detached(data)
    data.attrs = attrs
    named = {role: [find_column(data, name) for name in names] for role, names in given.items()}
    if texts := [name for name in named.get("coordinates", ()) if not has_digits(data[name])]:
        raise DataError(Message("roles.not_coordinates", column=texts[0]))
    declared = declare_roles(history.declared, named)
    if calendar is not None and "time" in declared:
        declared["time"] = with_calendar(declared["time"], calendar)
    if removal is not None:
        history = replace(history, removed=(*history.removed, vars(removal.for_table(data))))
    return with_history(data, replace(history, steps=tuple(said), declared=declared))


def _so_far(table: pd.DataFrame, history: History, given: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The table with the roles that were declared, for a step that needs them before every column exists."""
    return with_history(
        table.copy(deep=False), History(declared=declare_roles(history.declared, given), split=history.split)
    )


def _inherited(tables: Sequence[pd.DataFrame], join: pd.DataFrame | None) -> History:
    """What the new table keeps of the history of those from which it is made."""
    sources = [read_history(each) for each in (join, *tables) if each is not None]
    return replace(
        sources[-1] if len(tables) == 1 else History(),
        from_file=any(each.from_file for each in sources),
        hiding_errors=[name for each in sources for name in each.hiding_errors],
        split=any(each.split for each in sources),
        filtered=[name for each in sources[-len(tables) :] for name in each.filtered],
        removed=[removal for each in sources[-len(tables) :] for removal in each.removed],
        declared={role: names for each in sources for role, names in each.declared.items()},
    )


def _named(table: object) -> dict[str, pd.DataFrame]:
    if isinstance(table, Mapping):
        tables = {str(name): each for name, each in table.items()}
    else:
        listed = table if isinstance(table, list | tuple) else [table]
        tables = {f"table {number}": each for number, each in enumerate(listed, start=1)}
    for each in tables.values():
        if not isinstance(each, pd.DataFrame):
            raise DataError(Message("prepare.not_a_table", kind=type(each).__name__))
        if isinstance(each.columns, pd.MultiIndex):
            raise DataError(Message("prepare.several_headers"))
    if not any(map(len, tables.values())):
        raise DataError(Message("prepare.no_rows"))
    return tables


def _earlier_steps(tables: Mapping[str, pd.DataFrame], join: pd.DataFrame | None) -> list[str]:
    own = [
        step if len(tables) == 1 else Message("common.labelled", label=name, text=step)
        for name, table in tables.items()
        for step in steps_taken(table)
    ]
    return own if join is None else [*own, *(Message("prepare.of_joined", step=step) for step in steps_taken(join))]


def _find_counts(data: pd.DataFrame, results: Sequence[str], *names: str | None) -> list[str | None]:
    found = [None if name is None else find_column(data, name) for name in names]
    used = [*results, *(name for name in found if name is not None)]
    if len(set(used)) < len(used):
        raise PoolTestError(Message("prepare.shared_column"))
    return found
