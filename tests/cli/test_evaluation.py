import json
from pathlib import Path

FOUND = "onset\tduration\ttrial_type\tscore\n101\t3\tdrinking\t0.9\n200\t3\tdrinking\t0.7\n"


def test_detections_against_a_video_annotation(acts):
    Path("found.tsv").write_text(FOUND)
    Path("video.txt").write_text("1.0\t4.0\tdrinking\n")
    done = acts("evaluate", "found.tsv", "video.txt", "--offset", 100, "--hours", 2, "--json")
    pooled = json.loads(done.out)[-1]
    assert (pooled["hits"], pooled["precision"], pooled["false_alarms_per_hour"]) == (1, 0.5, 0.5)


def test_detections_go_to_the_videos_clock(acts):
    Path("found.tsv").write_text(FOUND)
    assert acts("events", "found.tsv", "-o", "video.eaf", "--offset", -100).status == 0
    assert acts("events", "video.eaf").out.splitlines()[1] == "1\t3\tdrinking\tdrinking"


def test_an_input_is_not_replaced_and_a_missing_one_is_named(acts):
    Path("found.tsv").write_text(FOUND)
    assert "--force" in acts("events", "found.tsv", "-o", "found.tsv", "--offset", 1).err
    assert Path("found.tsv").read_text() == FOUND
    done = acts("evaluate", "found.tsv", "truth.tsv")
    assert done.status == 2
    assert "truth.tsv: no such file" in done.err
