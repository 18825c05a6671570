"""Recognises file formats that lipbench does not read, so that an error can say how to convert the file."""

from pathlib import Path

_AS_CSV, _AS_MPS = "save the table as CSV", "export the model as MPS"
_IN_A_PLUGIN = "save its table as CSV, or load it in a plug-in problem with "
_AS_V7 = "for lasso or logistic, save it again with `save -v7 FILE A b`"
_FOR_REGRESSION = "give it, unpacked, to lasso or logistic"
_BY_FIRST_BYTES = {
    (b"MATLAB 7.3",): ("a MATLAB .mat file of version 7.3", _AS_V7),
    (b"# Created by Octave", b"Octave-1-"): ("a .mat file in Octave's own format", _AS_V7),
    (b"MATLAB ",): ("a MATLAB or Octave .mat file", _FOR_REGRESSION),
    (b"\x93NUMPY",): ("a NumPy .npy file", f"{_IN_A_PLUGIN}numpy.load"),
    (b"\x89HDF",): ("an HDF5 file", f"{_IN_A_PLUGIN}h5py"),
    (b"PAR1",): ("a Parquet file", _AS_CSV),
    (b"ARROW1",): ("a Feather file", _AS_CSV),
    (b"SQLite format",): ("an SQLite database", _AS_CSV),
    (b"\x80\x04\x95", b"\x80\x05\x95"): ("a Python pickle", f"{_IN_A_PLUGIN}pickle"),
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): ("an R data file", _AS_CSV),
    (b"%PDF",): ("a PDF file", "paste its table into a text file"),
    (b"\xd0\xcf\x11\xe0",): ("a workbook", "save its sheet as CSV"),
    (b"PK\x03\x04",): ("a workbook, a NumPy .npz file or a zip archive", f"unpack it, or {_AS_CSV}"),
    (b"\x28\xb5\x2f\xfd",): ("compressed with Zstandard", "use gzip, bzip2 or xz"),
    (b"%%MatrixMarket",): ("a Matrix Market file", f"{_IN_A_PLUGIN}scipy.io.mmread"),
    (b"version https://git-lfs",): ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
}
_BY_SUFFIX = {
    ".nl": ("an AMPL .nl file", _AS_MPS),
    ".mod": ("an AMPL or GMPL model", _AS_MPS),
    ".gms": ("a GAMS model", _AS_MPS),
    ".cbf": ("a Conic Benchmark Format file", "export it as MPS or SDPA, or use lipbench.from_cvxpy"),
    ".qplib": ("a QPLIB file", _AS_MPS),
}


def refuse_foreign_format(path: Path, content: bytes) -> None:
    """Raise `ValueError` if a file is in a well-known format that lipbench does not read, such as PDF.

    The format is told from the first bytes of `content`, or else from the suffix of `path`.
    """
    for starts, (kind, advice) in _BY_FIRST_BYTES.items():
        if content.startswith(starts):
            raise _refusal(kind, advice)
    for suffix in path.suffixes[-2:]:  # the last may be that of a compression, as in model.nl.gz
        if suffix.lower() in _BY_SUFFIX:
            raise _refusal(*_BY_SUFFIX[suffix.lower()])


def _refusal(kind: str, advice: str) -> ValueError:
    return ValueError(f"the file is {kind}, which lipbench does not read: {advice}")
