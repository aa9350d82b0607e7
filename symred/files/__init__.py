"""Files of groups and matrices. Those of semidefinite programs are in `symred.sdp`.

`saving` keeps a result in symred's own format, or exports it for MATLAB. `reading` takes matrices
and generators from other tools' files, for the command line.
"""

from symred.files.reading import read_basis as read_basis
from symred.files.reading import read_matrices as read_matrices
from symred.files.reading import read_representation as read_representation
from symred.files.reading import source_file as source_file
from symred.files.saving import load, save
from symred.files.saving import saved_format as saved_format

__all__ = ["load", "save"]
