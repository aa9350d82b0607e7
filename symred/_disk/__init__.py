"""What all readers and writers of files share. It knows nothing of groups or cones.

`_file_bytes` reads and writes bytes, and `_allowance` bounds what a file of a given size may
describe. `_text_encoding` brings text to UTF-8. `_mat_signatures` recognises a .mat file, which
`_matfile` decodes, and `_numpy_arrays` reads numpy's files. A `_record` is the content of one
that `symred.save` wrote.
"""

from symred._disk._allowance import Allowance as Allowance
from symred._disk._file_bytes import PathLike as PathLike
from symred._disk._file_bytes import as_path as as_path
from symred._disk._file_bytes import file_content as file_content
from symred._disk._file_bytes import named_faults as named_faults
from symred._disk._file_bytes import whole_file as whole_file
from symred._disk._mat_signatures import MAT_SIGNATURE_BYTES as MAT_SIGNATURE_BYTES
from symred._disk._mat_signatures import is_mat_file as is_mat_file
from symred._disk._matfile import AbandonedError as AbandonedError
from symred._disk._matfile import MatArray as MatArray
from symred._disk._matfile import MatFile as MatFile
from symred._disk._numpy_arrays import NPY_SIGNATURE as NPY_SIGNATURE
from symred._disk._numpy_arrays import ZIP_SIGNATURE as ZIP_SIGNATURE
from symred._disk._numpy_arrays import npy_array as npy_array
from symred._disk._numpy_arrays import npz_arrays as npz_arrays
from symred._disk._record import Record as Record
from symred._disk._text_encoding import as_utf8 as as_utf8
