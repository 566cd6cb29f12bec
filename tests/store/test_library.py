from dataclasses import fields, replace

import h5py
import numpy as np
import pytest

from acts_imu import InputError, Template, add_templates, read_library


def assert_same(one, other):
    if isinstance(one, Template):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(one, other)


@pytest.fixture
def path(tmp_path, lab_library):
    add_templates(lab_library, tmp_path / "templates.h5")
    return tmp_path / "templates.h5"


def test_all_of_a_template_comes_back(tmp_path, lab_library):
    plain = lab_library["drinking"]
    full = replace(
        plain,
        name="Tür/auf: =1",
        counterexamples=(plain.repetitions[0]._replace(person=2, review="x"),),
        gravity_removed=frozenset({"trunk"}),
        cycle_s=0.5,
        review="digest",
        previous=plain,
    )
    add_templates([full, plain], tmp_path / "a.h5")
    library = read_library(tmp_path / "a.h5")
    assert list(library) == [full.name, "drinking"]
    assert_same(library[full.name], full)
    assert_same(library["drinking"], plain)


def test_replacing_needs_force_and_keeps_the_others(path, lab_library):
    changed = replace(lab_library["eating"], threshold=0.5)
    with pytest.raises(InputError, match="already has a template 'eating'"):
        add_templates(changed, path)
    add_templates(changed, path, force=True)
    library = read_library(path)
    assert library["eating"].threshold == 0.5
    assert_same(library["drinking"], lab_library["drinking"])


def test_a_newer_library_is_neither_read_nor_replaced(path, lab_library):
    with h5py.File(path, "r+") as file:
        file.attrs["acts_format_version"] += 1
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"templates\.h5.*newer"):
        add_templates(lab_library, path, force=True)
    assert path.read_bytes() == before


def test_a_changed_byte_in_a_repetition_is_noticed(path):
    with h5py.File(path) as file:
        offset = file["templates/0/repetitions/0"].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[offset + 8] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read_library(path)
