"""Archives, and the advice for formats that are not read."""

import bz2
import io
import lzma
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from spggq.networks.conversions import as_network
from spggq.networks.readers import messages


def zipped(content, names=("data/", "data/net.txt", "__MACOSX/data/._net.txt"), method=8):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", method) as archive:
        for name in names:
            archive.writestr(name, content)
    return target.getvalue()


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, zipped])
class TestPackedFiles:
    def test_one_file_inside_is_read(self, read, pack):
        assert read(pack(b"1 2\n2 3\n")).edges().tolist() == [[0, 1], [1, 2]]

    @pytest.mark.parametrize("limit", ["MAX_ITEMS", "MAX_BYTES"])
    def test_the_limits_hold_for_what_is_inside(self, read, monkeypatch, pack, limit):
        monkeypatch.setattr(messages, limit, 1000)
        with pytest.raises(ValueError, match="too large: the limit is 1,000"):
            read(pack(b"1 2\n" * 1001))

    def test_a_download_that_was_cut_short_is_refused(self, read, pack):
        with pytest.raises(ValueError, match="cut short"):
            read(pack(b"1 2\n" * 100)[:-12])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(b"1 2", ["a.txt", "b.txt"]), r"holds 2 files, \['a.txt', 'b.txt'\]"),
        (zipped(b"1 2", method=zipfile.ZIP_BZIP2), "unpack it first"),
        (zipped(b"", ["[Content_Types].xml", "xl/workbook.xml"]), "pandas.read_excel"),
        (b"DL n=2\nformat=edgelist1\ndata:\n1 2\n", "igraph.Graph.Read_DL"),
    ],
    ids=["two files", "rare method", "workbook", "DL"],
)
def test_other_files_get_advice(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("save", "advice", "load"),
    [
        (lambda f, a: np.savez(f, a=a), "numpy.load(path)[name]", lambda f: np.load(f)["a"]),
        (
            lambda f, a: scipy.sparse.save_npz(f, scipy.sparse.csr_array(a)),
            "scipy.sparse.load_npz(path)",
            scipy.sparse.load_npz,
        ),
        (
            lambda f, a: scipy.io.savemat(f, {"a": a}),
            "scipy.io.loadmat(path)[name]",
            lambda f: scipy.io.loadmat(f)["a"],
        ),
    ],
)
def test_the_advice_for_saved_arrays_works(read, save, advice, load):
    save(file := io.BytesIO(), 1 - np.eye(3))
    with pytest.raises(ValueError) as error:
        read(file.getvalue())
    assert advice in str(error.value)
    assert as_network(load(io.BytesIO(file.getvalue()))).n_edges == 3
