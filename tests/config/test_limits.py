import pytest

from gridverdict import InputError
from gridverdict.config.loading import load_config, read_content

REPEATED = "a0: &a0 [1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}, *a{n - 1}]\n" for n in range(1, 12)
)
CHAINED = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nb: " + "[" * 3000 + "]" * 3000, r":2: .* limit of 30 levels"),
        ("".join(f"{' ' * depth}a:\n" for depth in range(500)), r":31: .* limit of 30 levels"),
        (CHAINED, "limit of 30 levels"),
        (REPEATED, "limit of 100,000 values"),
        ("a: &a [*a]", "inside itself"),
        ("# comment\n" * 100_001, "limit of 1 MB"),
    ],
    ids=["brackets", "indented", "chained", "repeated", "circular", "large"],
)
def test_a_config_past_a_limit_is_refused(text, message, tmp_path):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "config.yaml")


def test_aliases_and_nesting_within_the_limits_are_read(tmp_path):
    (tmp_path / "config.yaml").write_text("a: &a {x: 1}\nb: {<<: *a}\nc: " + "[" * 29 + "]" * 29)
    assert read_content(tmp_path / "config.yaml")["b"]["x"] == 1


def test_a_config_without_a_file_is_located_by_its_keys():
    with pytest.raises(InputError, match="config: solver: this is required"):
        load_config(None, {"name": "a"})
