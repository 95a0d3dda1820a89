from hpmuq.presentation.tables.layout import shares
from hpmuq.presentation.tables.table import Table

TEXT, INTERVAL = "each pulse a fresh trial, " * 3, "0.82 (0.22 to 0.998)"


def characters(intervals):
    table = Table("", ("Form", *"abcde"[:intervals]), ((TEXT, *[INTERVAL] * intervals),))
    return [100 * share for share in shares(table, 100)]


def test_intervals_keep_one_line_while_there_is_room():
    assert min(characters(2)) > len(INTERVAL)


def test_a_text_beside_many_intervals_takes_few_lines():
    assert len(TEXT) / characters(5)[0] < 4
