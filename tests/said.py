"""Asserting what the package says by its codes and values, so that rewording a message breaks no test."""

import warnings
from contextlib import contextmanager

import pytest

from pooltest_bayes.messages.errors import PoolTestError, PoolTestWarning
from pooltest_bayes.messages.message import Message


def every_message(said):
    """Each message in a message, an error, a warning or a list of those, with the messages within them."""
    if isinstance(said, Message):
        return list(said.walk())
    if hasattr(said, "message"):
        return every_message(said.message)
    return [] if isinstance(said, str) else [each for item in said for each in every_message(item)]


def codes(said):
    return [each.code for each in every_message(said)]


def says(said, code, /, **values):
    """Whether a message with this code, and with these among its values, is said."""
    return any(
        each.code == code and all(each.values.get(name) == value for name, value in values.items())
        for each in every_message(said)
    )


def _assert_says(said, code, values):
    assert says(said, code, **values), [(each.code, each.values) for each in every_message(said)]


@contextmanager
def refused(code, error=PoolTestError, /, **values):
    with pytest.raises(error) as caught:
        yield caught
    _assert_says(caught.value, code, values)


@contextmanager
def warned(code, category=PoolTestWarning, /, **values):
    """Any other warning of ours is passed on, and so fails the test unless an outer block expects it."""
    with pytest.warns(category) as caught:
        yield caught
    _assert_says(caught.list, code, values)
    for each in caught.list:
        if isinstance(each.message, PoolTestWarning) and not says(each, code):
            warnings.warn(each.message, stacklevel=3)
