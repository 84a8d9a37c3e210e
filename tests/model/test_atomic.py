"""A file is written whole or not at all."""

import errno
import os

import pytest

from rqlib import InputError
from rqlib.files.atomic import write_whole


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path, monkeypatch, fault, raised):
    path = tmp_path / "result.csv"
    write_whole(path, "old")

    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_whole(path, "new")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_the_same_content_leaves_the_file_untouched(tmp_path):
    path = tmp_path / "new folder" / "result.csv"
    write_whole(path, "same")
    os.utime(path, (0, 0))
    write_whole(path, "same")
    assert path.stat().st_mtime == 0


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="not a file that can be replaced"):
        write_whole(tmp_path, "text")
