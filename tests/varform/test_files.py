import codecs

import pytest

from derive.errors import InputError
from varform.files import read_document, replacing, write_text

TEXT = 'kind = "cpw"\n# Müller\nwidth = "500 µm"\n'
SAVED = {
    "utf-8": TEXT.encode(),
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "two marks": codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "utf-16 big-endian unmarked": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "windows-1252": TEXT.encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "a.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_document(tmp_path / "a.toml")

    return read


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_reads_the_same(read, way):
    assert read(SAVED[way]) == {"kind": "cpw", "width": "500 µm"}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("a = 1\ngap = 0,25", "line 2.*decimal point"),
        ("gap = 25 mil", "in quotes"),
        ("gap = .5", "both sides"),
        ("kind = cpw", "text in quotes"),
        ("kind = “cpw”", "straight quotes"),
        ("bounds = True", "lower case"),
        ("format = 2", "format: .*upgrade"),
        (b"\x81\x8d\xff", "save it as UTF-8"),
        ("#" * (1 << 20) + "#", "1 MB"),
        ("a = " + "[" * 201 + "]" * 201, "200 deep"),
        ("a = " + "[" * 100_000, "200 deep"),
        ("a." * 300 + "a = 1", "200 deep"),
        ("a." * 400_000 + "a = 1", "200 deep"),
        ("a = 0." + "1" * 10_001, "10,000 digits"),
        ("a = 0x" + "f" * 10_001, "10,000 digits"),
        ("a = " + "1" * 5_000, "digits"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_refusal_names_its_cause(read, data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_what_is_within_the_limits_is_read(read):
    assert list(read("format = 1\na = " + "[" * 199 + "]" * 199 + "\nb = 0." + "1" * 9_999)) == [
        *"ab"
    ]


def test_a_greek_key_needs_no_quotes(read):
    assert read('[media]\nε_r = "real"\n  k₀ = "constant"\nm = 1') == {
        "media": {"ε_r": "real", "k₀": "constant", "m": 1}
    }


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out.csv", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_text(tmp_path / "nowhere" / "out.csv", "")
