import shutil

import h5py
import numpy as np
import pytest

from coloc.footage.entries import DamagedEntry, is_intact, read_entry, write_entry

ARRAYS = {
    "half": np.arange(6, dtype=np.float16).reshape(2, 3),
    "flag": np.array(True),
    "none": np.empty((0, 4)),
}


@pytest.fixture
def entry(tmp_path):
    write_entry(tmp_path / "entry.h5", ARRAYS)
    return tmp_path / "entry.h5"


def test_arrays_come_back_as_they_were(entry):
    found = read_entry(entry)
    assert found.keys() == ARRAYS.keys()
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
    assert list(entry.parent.iterdir()) == [entry]


def test_an_entry_is_an_ordinary_hdf5_file(entry):
    with h5py.File(entry) as file:
        np.testing.assert_array_equal(file["half"], ARRAYS["half"])


def test_any_damage_to_the_content_is_noticed(entry):
    whole = entry.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 97)]
    for damaged in [b"", b"rubbish", whole[:-1], whole + b"\0", *flipped]:
        entry.write_bytes(damaged)
        assert not is_intact(entry)
    with pytest.raises(DamagedEntry, match="Run again"):
        read_entry(entry)


def test_an_entry_under_another_name_is_not_believed(entry):
    assert is_intact(entry)
    assert not is_intact(shutil.copy(entry, entry.with_name("other.h5")))


@pytest.mark.parametrize("count", [3, 3000])
def test_entries_of_one_layout_each_hold_their_own_values(tmp_path, count):
    entries = {
        tmp_path / f"{seed}.h5": {
            "strided": np.arange(seed, seed + 2 * count, dtype=">i4").reshape(2, -1).T,
            "group/flag": np.array(seed == 1),
            "empty": np.zeros((0, 4)),
            "text": np.array(b"word" * 2 + b"%d" % seed),
        }
        for seed in range(2)
    }
    for path, arrays in entries.items():
        write_entry(path, arrays)
    for path, arrays in entries.items():
        np.testing.assert_equal(read_entry(path), arrays)
        with h5py.File(path) as file:
            np.testing.assert_equal({name: file[name][()] for name in arrays}, arrays)
