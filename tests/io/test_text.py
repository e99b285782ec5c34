import pytest
from file_helpers import assumptions, refusal, sample, saved

import qcsp
from qcsp.io.files import MAX_INSTANCE_BYTES, decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
WESTERN = ["Müller", "CONCEIÇÃO", "Nação", "Ærø", "Säätö", "Éire", "Núñez", "A\xa0\xa0\xa0\xa0B"]
CHINESE = ["长江", "东", "A号", "MSC海", "新镕", "远洋1号"]


@pytest.mark.parametrize(("form", "options"), [("json", {}), ("csv", {"cranes": 3})])
@pytest.mark.parametrize(
    ("encoding", "name", "line_end"),
    [
        *((encoding, "Ærø 长江", "\r\n") for encoding in UNICODE),
        ("cp1252", "Ærø", "\r"),
        ("gbk", "长江", "\r\r\n"),
    ],
)
def test_any_saving_gives_the_same_instance(tmp_path, form, options, encoding, name, line_end):
    text = sample(f"ten-bays.{form}").replace("V1", name)
    path = tmp_path / f"a.{form}"
    clean = qcsp.read(saved(path, text), **options)
    assert clean.vessels[0].name == name
    assert qcsp.read(saved(path, text.replace("\n", line_end), encoding), **options) == clean


@pytest.mark.parametrize(
    ("name", "encoding"), [*((n, "cp1252") for n in WESTERN), *((n, "gbk") for n in CHINESE)]
)
def test_one_name_tells_the_code_page(name, encoding):
    text = f"vessel,bay\n{name},1\n"
    assert decode(text.encode(encoding), None, []) == text


def test_a_guessed_code_page_is_stated_and_can_be_overruled(tmp_path):
    path = saved(tmp_path / "a.json", sample("ten-bays.json").replace("V1", "Нева"), "cp1251")
    assert "the text is in GBK, which gives" in assumptions(path)
    assert qcsp.read(path, encoding="cp1251").vessels[0].name == "Нева"
    assert "unknown encoding 'klingon'" in refusal(path, encoding="klingon")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf \r\n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"M\xc3\xbcller\nP\xe9rez", "line 2 has a byte that is not utf-8"),
    ],
)
def test_files_without_usable_text_are_refused(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path / "a.json", content))


@pytest.mark.parametrize("read", [qcsp.read, qcsp.read_plan])
def test_paths_without_a_file_are_refused(tmp_path, read):
    assert refusal(tmp_path / "absent.json", read) == "there is no such file"
    assert refusal(tmp_path, read) == "it is a folder, not a file"


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "a.json").open("wb") as file:
        file.truncate(MAX_INSTANCE_BYTES + 1)
    assert "limit of 16 MB" in refusal(tmp_path / "a.json")
