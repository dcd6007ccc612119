import copy
import datetime
import json
import pickle
import warnings

import numpy as np
import pytest
from said import codes

import pooltest_bayes as ptb
from pooltest_bayes.core.tables import format_rate
from pooltest_bayes.messages.common import first_few, sentences
from pooltest_bayes.messages.errors import warn, without_warnings
from pooltest_bayes.messages.formats import write_date, write_list, write_number
from pooltest_bayes.messages.message import Message, Voice, decode, encode, option, speaking, word

FLAGS = Voice("command", lambda name, value: f"--{name}" if value is None else f"--{name} {value}")


def nested():
    few = first_few([datetime.datetime(2024, 7, 3), np.int64(7), 2.0, "by", "{x}", "f", "g"])
    return sentences(Message("roles.two_roles", column="time", first=option("time"), second=option("places", "A")), few)


def test_a_front_end_names_options_and_leaves_the_users_text_alone():
    assert nested().startswith("The column 'time' is given in both time and places='A'.")
    assert nested().endswith("2024-07-03, 7, 2, 'by', '{x}' and 2 more")
    with speaking(FLAGS):
        assert word(nested()).startswith("The column 'time' is given in both --time and --places A.")
    assert nested().options == ["time", "places"]


@pytest.mark.parametrize(
    "passage",
    [
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(ptb.DataError(message))).message,
        lambda message: json.loads(json.dumps(encode(message)), object_hook=decode),
    ],
)
def test_a_message_keeps_its_codes_when_copied_sent_or_stored(passage):
    after = passage(nested())
    assert codes(after) == codes(nested())
    assert word(after, FLAGS) == word(nested(), FLAGS)


def test_a_stored_message_whose_code_was_retired_keeps_its_words():
    assert decode({"$code": "common.retired", "values": {}, "text": "Once said."}) == "Once said."


def test_a_program_may_still_raise_our_errors_with_its_own_words():
    assert str(error := ptb.DataError("Mine.")) == error.message == "Mine."


def test_numbers_dates_lists_and_plurals_follow_the_language():
    assert [Message("common.rows", n=n) for n in (0, 1, 1200)] == ["0 rows", "1 row", "1,200 rows"]
    assert [write_number(1234.5, ",.1f", each) for each in ("en_GB", "es")] == ["1,234.5", "1.234,5"]
    assert write_number(0.025, "percent", "fr") == "2,5\N{NO-BREAK SPACE}%"
    assert write_date(datetime.date(2024, 7, 3), "date", "pt") == "3 de julho de 2024"
    assert write_list(["a", "b", "c"], "and", "en_GB") == "a, b and c"
    assert [format_rate(0.00123), format_rate(0.00123, 1000), format_rate(1e-7)] == [
        "0.123%",
        "1.23 per 1,000",
        "<0.001%",
    ]


def test_warnings_are_dropped_by_their_codes():
    with warnings.catch_warnings(record=True, action="always") as caught, without_warnings("common.rows"):
        warn(Message("common.rows", n=1))
        warn(Message("common.missing"), ptb.DataWarning)
    assert codes(caught) == ["common.missing"]
    assert caught[0].category is ptb.DataWarning
