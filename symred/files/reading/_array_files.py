"""The numeric arrays of a .npz or .mat file, each under the name that its own language gives it."""

from io import BytesIO

from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._disk import Allowance, MatArray, MatFile
from symred.errors import InputError


def unstacked(name: str, array: Matrix, is_from_matlab: bool = False) -> dict[str, Matrix]:
    """Take a stack of matrices apart. numpy stacks along the first axis, and MATLAB the last."""
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name or 'the array'} contains no numbers, but {array.dtype}")
    if array.ndim != 3:
        return {name: array}
    first, middle, last = array.shape
    is_paged = first == middle and (is_from_matlab or middle != last)
    limits.require(
        last if is_paged else first, limits.FILE_VARIABLES, "a stack has {} matrices", "check it"
    )
    if not is_paged:
        return {f"{name}[{k}]": array[k] for k in range(first)}
    index = "(:,:,{})" if is_from_matlab else "[:,:,{}]"
    return {name + index.format(k + is_from_matlab): array[:, :, k] for k in range(last)}


def npz_matrices(
    arrays: dict[str, Array], content: bytes, allowance: Allowance
) -> dict[str, Matrix]:
    """Return the one matrix of scipy's `save_npz`, or the numeric arrays of numpy's `savez`."""
    if not {"format", "shape", "data"} <= arrays.keys():
        numeric = {name: a for name, a in arrays.items() if a.dtype.kind in "biufc"}
        parts = [unstacked(name, array) for name, array in numeric.items()]
        return _not_empty({name: matrix for part in parts for name, matrix in part.items()})
    try:
        allowance.require_count(int(arrays["shape"].max()), "rows or columns")
        matrix = sparse.load_npz(BytesIO(content))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return unstacked("", sparse.csr_array(matrix))
    except (ValueError, TypeError, KeyError, AttributeError, NotImplementedError) as error:
        raise InputError(f"the sparse matrix in this file is damaged: {error}") from None


def mat_arrays(content: bytes, allowance: Allowance) -> dict[str, Matrix]:
    """Return every numeric array, also from inside cells and structs."""
    file = MatFile(content, allowance, "the matrices")
    # MATLAB keeps the insides of its objects in a variable with no name.
    pending = [(variable.name, variable.load()) for variable in file.variables() if variable.name]
    pending.reverse()
    arrays: dict[str, Matrix] = {}
    while pending:
        name, array = pending.pop()
        if array.is_numeric and array.size:
            arrays |= unstacked(name, array.as_stored(name), is_from_matlab=True)
        pending += reversed(_members(name, array))
        count = len(arrays) + len(pending)
        limits.require(count, limits.FILE_VARIABLES, "the file has {} arrays", "save fewer")
    return _not_empty(arrays)


def _members(name: str, array: MatArray) -> list[tuple[str, MatArray]]:
    if (cells := array.cells()) is not None:
        return [(f"{name}{{{k}}}", cell) for k, cell in enumerate(cells, 1)]
    if array.member_count and array.size > 1:
        raise InputError(f"{name} is an array of structs; put its matrices in a cell array")
    return [(f"{name}.{field}", member) for field, member in (array.fields() or {}).items()]


def _not_empty(arrays: dict[str, Matrix]) -> dict[str, Matrix]:
    if not arrays:
        raise InputError("the file contains no numeric array")
    return arrays
