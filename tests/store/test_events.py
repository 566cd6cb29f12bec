import contextlib
import json
import random
import warnings
from xml.etree import ElementTree

import pandas as pd
import pytest

from acts_imu import ActsWarning, InputError
from acts_imu.store.events import read_events, write_events

EXPECTED = [[1.5, 2.0, "drinking"], [61.25, 3.0, "eating"]]
EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT FORMAT="3.0"><HEADER TIME_UNITS="milliseconds"/>
<TIME_ORDER>
 <TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="1500"/>
 <TIME_SLOT TIME_SLOT_ID="ts2" TIME_VALUE="3500"/>
 <TIME_SLOT TIME_SLOT_ID="ts3" TIME_VALUE="61250"/>
 <TIME_SLOT TIME_SLOT_ID="ts4" TIME_VALUE="64250"/>
</TIME_ORDER>
<TIER TIER_ID="eating"><ANNOTATION>
 <ALIGNABLE_ANNOTATION ANNOTATION_ID="a2" TIME_SLOT_REF1="ts3" TIME_SLOT_REF2="ts4">
 <ANNOTATION_VALUE/></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="right"><ANNOTATION>
 <ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="ts1" TIME_SLOT_REF2="ts2">
 <ANNOTATION_VALUE>drinking</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""
PROJECT = {
    "behaviors_conf": {
        "0": {"code": "drinking", "type": "State event"},
        "1": {"code": "eating", "type": "State event with coding map"},
    },
    "observations": {
        "unused": {"events": []},
        "lunch": {
            "events": [
                [1.5, "", "drinking", "", "", 37],
                [3.5, "", "drinking", "", "", 87],
                [61.25, "", "eating", "", ""],
                [64.25, "", "eating", "", ""],
            ]
        },
    },
}
FILES = {
    "ours": "Onset;Duration;Trial Type\n1,5;2;drinking\n61,25;3;eating\n",
    "by hand": "Start,End,Label\n0:01.5,0:03.5,drinking\n00:01:01.250,64.25,eating\n",
    "audacity": "1.500000\t3.500000\tdrinking\n\\\t100.0\t200.0\n61,25\t64,25\teating\n",
    "eaf": EAF,
    "elan": "right\t\t1.5\t3.5\tdrinking\neating\t\t61.25\t64.25\t\n",
    "elan, every form": (
        '"#file:///a.mp4 -- offset: 0"\n\n'
        "right\tP1\t00:00:01.500\t1.5\t00:00:03.500\t3.5\t00:00:02.000\t2.0\tdrinking\ta.eaf\n"
        "right\tP1\t00:01:01.250\t61.25\t00:01:04.250\t64.25\t00:00:03.000\t3.0\teating\ta.eaf\n"
    ),
    "elan, a column a tier": (
        "Begin Time - msec\tEnd Time - msec\tDuration - msec\tleft\tright\tFile\n"
        "1500\t3500\t2000\t\tdrinking\ta.eaf\n61250\t64250\t3000\teating\t\ta.eaf\n"
    ),
    "boris project": json.dumps(PROJECT),
    "boris 7": (
        "Observation id,lunch,,,\n,,,,\nTime offset (s),0.0,,,\n,,,,\n"
        "Time,FPS,Subject,Behavior,Status\n1.500,25,,drinking,START\n3.500,25,,drinking,STOP\n"
        "61.250,25,,eating,START\n64.250,25,,eating,STOP\n"
    ),
    "boris 8": (
        "Observation id\tSubject\tBehavior\tModifier #1\tBehavior type\tTime\n"
        "1\tA\tdrinking\tcup\tSTART\t1.5\n1\tA\tdrinking\tcup\tSTOP\t3.5\n"
        "1\tA\teating\t\tSTART\t61.25\n1\tA\teating\t\tSTOP\t64.25\n"
    ),
    "boris aggregated": (
        "Observation id\tSubject\tBehavior\tBehavior type\tStart (s)\tStop (s)\tDuration (s)\n"
        "1\tA\tdrinking\tSTATE\t1.500\t3.500\t2.000\n1\tA\teating\tSTATE\t61.250\t64.250\t3.000\n"
    ),
}


def rows(events):
    return events[["onset", "duration", "trial_type"]].round(6).to_numpy().tolist()


def table(*events):
    return pd.DataFrame(events, columns=["onset", "duration", "trial_type"])


@pytest.fixture
def read(tmp_path):
    def read_content(content, encoding="utf-8"):
        (tmp_path / "labels").write_bytes(content.encode(encoding))
        return read_events(tmp_path / "labels")

    return read_content


@pytest.mark.parametrize("kind", FILES)
def test_each_format_is_recognised_by_content(read, kind):
    assert rows(read(FILES[kind])) == EXPECTED
    assert rows(read(FILES[kind].replace("\n", "\r\n"), "utf-16")) == EXPECTED


@pytest.mark.parametrize("ending", ["tsv", "csv", "json", "eaf", "boris", "txt", "eaf.gz"])
def test_round_trip(tmp_path, ending):
    events = table(
        (0.0, 2.0, "=SUM(A1)"),
        (1.0, 4.0, "NA"),
        (2.0, 4.0, "NA"),
        (5.0, 1.5, "NA"),
        (7.125, 1.0, "001"),
        (9.0, 1.0, "<Zähne> & 磨"),
    )
    for written in (events, events[:0]):
        write_events(written, tmp_path / f"a.{ending}", offset_s=10)
        assert rows(read_events(tmp_path / f"a.{ending}", offset_s=-10)) == rows(written)


def test_an_offset_moves_phases_too_and_keeps_other_columns():
    events = table((1, 2, "a")).assign(phase_1_onset=1.5, phase_1_duration=1.0, note="x")
    assert read_events(events, offset_s=3).iloc[0].tolist() == [4, 2, "a", 4.5, 1, "x"]
    assert events["onset"][0] == 1


def test_elan_tiers_hold_no_overlap(tmp_path):
    write_events(table((0, 2, "a"), (1, 2, "a"), (2, 1, "a")), tmp_path / "a.eaf")
    tiers = ElementTree.parse(tmp_path / "a.eaf").iter("TIER")
    assert {tier.get("TIER_ID"): len(tier) for tier in tiers} == {"a": 2, "a (2)": 1}


def test_events_before_the_video_are_cut(tmp_path):
    with pytest.warns(ActsWarning, match="2 events begin before"):
        write_events(table((0, 1, "a"), (4, 3, "b")), tmp_path / "a.eaf", offset_s=-5)
    assert rows(read_events(tmp_path / "a.eaf")) == [[0, 2, "b"]]


def test_a_dependent_elan_tier_has_its_parents_time(read):
    child = (
        '<TIER TIER_ID="how"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a3" ANNOTATION_REF="a1">'
        "<ANNOTATION_VALUE>slow</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>"
    )
    assert [1.5, 2, "slow"] in rows(read(EAF.replace("</TIME_ORDER>", f"</TIME_ORDER>{child}")))


def test_what_has_no_time_is_reported(read):
    with pytest.warns(ActsWarning, match="1 annotations have no time"):
        assert rows(read(EAF.replace(' TIME_VALUE="64250"', ""))) == EXPECTED[:1]
    with pytest.warns(ActsWarning, match="1 states have no start or no stop"):
        events = read(FILES["boris 7"].replace("eating,STOP", "cough,POINT"))
    assert rows(events) == [EXPECTED[0], [64.25, 0, "cough"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("onset,trial_type\n1,a\n", "no column duration"),
        ("onset,duration,trial_type\n1,2,a\nsoon,2,a\n", "event 2 has onset 'soon'"),
        ("onset,duration,trial_type\n1,2,\n", "event 1 has no trial_type"),
        ("10\t2\tdrinking\n", "line 1 .* header"),
        (EAF[:300], "damaged"),
        (EAF.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "damaged"),
        (FILES["boris 8"].replace("1\tA\teating", "2\tA\teating"), "2 observations"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=f"labels: .*{cause}"):
        read(content)


@pytest.mark.parametrize("kind", FILES)
def test_damaged_files_are_read_or_refused(read, kind):
    generator = random.Random(kind)
    for _ in range(8):
        start = generator.randrange(len(FILES[kind]))
        filling = generator.choice(["", "\t", "\n", ",", '"', "-", "x", "9", "\0"])
        content = (
            FILES[kind][:start] + filling + FILES[kind][start + generator.choice([1, 9, 999]) :]
        )
        with warnings.catch_warnings(), contextlib.suppress(InputError):
            warnings.simplefilter("ignore", ActsWarning)
            assert (read(content)["duration"] >= 0).all()


def tasks_in(tmp_path, content):
    (tmp_path / "e.tsv").write_bytes(b"onset\tduration\ttrial_type\n" + content)
    return list(read_events(tmp_path / "e.tsv")["trial_type"])


def test_a_stray_byte_is_named_and_spoils_no_other_letter(tmp_path):
    with pytest.warns(ActsWarning, match="line 3 is not in UTF-8, and was read as 'thé'"):
        tasks = tasks_in(tmp_path, "1\t2\tcafé glacé\n".encode() + "3\t2\tthé\n".encode("cp1252"))
    assert tasks == ["café glacé", "thé"]


@pytest.mark.parametrize(("task", "encoding"), [("größe", "cp1252"), ("Пить чай", "cp1251")])
def test_a_code_page_is_guessed_aloud(tmp_path, task, encoding):
    with pytest.warns(ActsWarning, match="line 2 is not in UTF-8"):
        assert tasks_in(tmp_path, f"1\t2\t{task}\n".encode(encoding)) == [task]


@pytest.mark.parametrize(
    ("row", "onset"),
    [
        ("1,234\t2.5\ta", 1234),
        ("1,234\t2,5\ta", 1.234),
        ("1,234;2;a", 1.234),
        ('"1,234",2.5,a', 1234),
    ],
)
def test_the_rest_of_the_table_says_what_a_comma_is(tmp_path, row, onset):
    (tmp_path / "e.csv").write_text(f"{row[-2].join(['onset', 'duration', 'trial_type'])}\n{row}\n")
    assert read_events(tmp_path / "e.csv")["onset"][0] == onset


def test_a_comma_that_nothing_explains_is_not_guessed_in_silence(tmp_path):
    with pytest.raises(InputError, match=r"'1,234' may be 1234 or 1\.234"):
        tasks_in(tmp_path, b"900\t2\ta\n1,234\t2\ta\n")
    with pytest.warns(ActsWarning, match="read as decimal signs"):
        assert tasks_in(tmp_path, b"1,234\t2,500\ta\n") == ["a"]


def test_a_binary_file_gets_one_line(tmp_path):
    with pytest.raises(InputError, match="is not text"):
        tasks_in(tmp_path, random.Random(0).randbytes(3000))


def test_a_comma_in_a_column_of_text_is_left_alone(tmp_path):
    (tmp_path / "e.tsv").write_text("onset\tduration\ttask\tnote\n1\t2\ta\t1,234\n3\t2\ta\tok\n")
    assert list(read_events(tmp_path / "e.tsv")["note"]) == ["1,234", "ok"]


def test_elan_times_that_may_be_milliseconds_are_doubted(tmp_path):
    (tmp_path / "e.txt").write_text("tier\t\t1500.0\t3250.0\ta\n")
    with pytest.warns(ActsWarning, match="read as seconds"):
        assert read_events(tmp_path / "e.txt")["onset"][0] == 1500
