"""Kept only until `index/species.py` gives its flags to `attach_index`."""

import pandas as pd


def Basis(*_: object, two_sided: object = ()) -> object:
    return two_sided


def attach_basis(table: pd.DataFrame, basis: object) -> pd.DataFrame:
    table.attrs = {"two_sided": basis}
    return table
