import numpy as np

from hpmuq.compute.chunk_store import ChunkStore

TASK, OUTCOME = {"x": np.arange(3.0)}, {"a": np.array([0.5, 1.5]), "count": 7}


def test_a_chunk_with_any_byte_damaged_or_cut_off_is_right_or_missing(tmp_path):
    store = ChunkStore(tmp_path, kept=True)
    store.save(TASK, OUTCOME)
    np.testing.assert_equal(store.load(TASK), OUTCOME)
    [path] = tmp_path.iterdir()
    whole = path.read_bytes()
    for place, byte in enumerate(whole):
        flipped = whole[:place] + bytes([byte ^ 1 << place % 8]) + whole[place + 1 :]
        for damaged in (flipped, whole[:place]):
            path.write_bytes(damaged)
            if (found := store.load(TASK)) is not None:  # a date, say, which changes no number
                np.testing.assert_equal(found, OUTCOME)


def test_the_chunk_of_another_task_is_not_taken(tmp_path):
    store = ChunkStore(tmp_path, kept=True)
    store.save(TASK, OUTCOME)
    [first] = tmp_path.iterdir()
    store.save(other := {"x": np.ones(3)}, OUTCOME)
    [second] = set(tmp_path.iterdir()) - {first}
    first.replace(second)
    assert store.load(other) is None
