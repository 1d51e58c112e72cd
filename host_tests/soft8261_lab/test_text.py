import pytest

from soft8261_lab.basics.errors import InputError
from soft8261_lab.basics.text import open_text, read_text

TEXT = "# 25 °C, 300 µs\npart = 1\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.txt"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", *WIDE])
def test_unicode_reads_the_same_in_every_form(path, codec, mark, newline):
    path.write_bytes((mark + TEXT.replace("\n", newline)).encode(codec))
    assert read_text(path, 1000) == TEXT


def test_a_legacy_byte_is_read_however_late_it_comes(path):
    text = "x\n" * 50_000 + TEXT
    path.write_bytes(text.encode("cp1252"))
    assert read_text(path, 1_000_000) == text


def test_a_named_encoding_wins(path):
    path.write_bytes("Ток".encode("cp1251"))
    with open_text(path, "cp1251") as file:
        assert file.read() == "Ток"


@pytest.mark.parametrize("encoding", ["klingon", "hex", "utf-16"])
def test_an_encoding_that_cannot_apply_is_refused(path, encoding):
    path.write_bytes(b"plain text")
    with pytest.raises(InputError, match=f"cannot be read as {encoding}"):
        open_text(path, encoding)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04 sheet", "spreadsheet"),
        (b"\xd0\xcf\x11\xe0 sheet", "Office"),
        (b"\x1f\x8b packed", "gzip"),
        (bytes(range(256)), "binary"),
    ],
)
def test_what_is_not_text_is_refused(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_text(path)


def test_a_folder_and_a_missing_file_are_refused(path):
    with pytest.raises(InputError, match="folder"):
        open_text(path.parent)
    with pytest.raises(InputError, match="check the path"):
        open_text(path)


def test_the_size_limit_is_exact(path):
    path.write_bytes(b"x" * 10)
    assert read_text(path, 10) == "x" * 10
    with pytest.raises(InputError, match="limit of 9 bytes"):
        read_text(path, 9)
