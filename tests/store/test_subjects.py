import pytest

from acts_imu import ActsWarning, InputError
from acts_imu.store.subjects import read_subject


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "subject.json").write_text(text, encoding)
        return read_subject(tmp_path / "subject.json")

    return write_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_given_length_wins_over_the_height(read, encoding):
    text = '{"name": "Zoë", "height_m": "2", "forearm_length_m": 0.25, "side": "Left"}'
    subject = read(text, encoding)
    assert (subject.length_m("upper_arm"), subject.length_m("forearm")) == (0.372, 0.25)
    assert subject.side == "left"


def test_assumed_lengths_and_near_misses_are_reported(read):
    with pytest.warns(ActsWarning, match="The key that acts reads is height_m"):
        subject = read('{"height_cm": 170}')
    with pytest.warns(ActsWarning, match="1.70 m"):
        subject.length_m("forearm")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"height_m": 172}', "in metres"),
        ('{"height_m": "1,72"}', "in metres"),
        ('{"height_m": NaN}', "in metres"),
        ('{"height_m": [1.7]}', "several values"),
        ('{"side": "both"}', "left or right"),
        ("[]", "not a JSON object"),
        ("height_m = 1.7", "not JSON"),
    ],
)
def test_wrong_content_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"subject.json: .*{message}"):
        read(text)
