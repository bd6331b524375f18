"""Classes as words in place of their codes, and back."""

import numpy as np
import pandas as pd
import xarray as xr

_NOT_COMPUTED = "not_computed"
_CLASSES = "classes"  # This attribute of a variable of words lists them in the order of their codes.
_AT_ONCE = 2**24  # values; a larger variable is translated only as it is read


def in_words(array: xr.DataArray) -> xr.DataArray:
    """A variable without classes is returned as it is. A cell that `where` has masked stays NaN."""
    if "flag_meanings" not in array.attrs:
        return array
    meanings = array.attrs["flag_meanings"].removesuffix(f" {_NOT_COMPUTED}")
    words = np.array([*meanings.split(), np.nan, _NOT_COMPUTED], object)

    def translate(codes: np.ndarray) -> np.ndarray:
        return np.asarray(words[np.nan_to_num(codes, nan=-2).astype(np.int8)], object)

    if array.size > _AT_ONCE and array.chunks is None:
        array = array.chunk("auto")
    translated = xr.apply_ufunc(translate, array, dask="parallelized", output_dtypes=[object], keep_attrs=True)
    translated.attrs = {key: value for key, value in array.attrs.items() if not key.startswith("flag_")}
    return translated.assign_attrs({_CLASSES: meanings})


def in_codes(array: xr.DataArray) -> xr.DataArray:
    """Undo `in_words`."""
    if not is_in_words(array):
        return array
    words = pd.Index(array.attrs[_CLASSES].split())
    coded = array.copy(data=words.get_indexer(pd.Index(array.values.ravel())).astype(np.int8).reshape(array.shape))
    coded.attrs = {key: value for key, value in array.attrs.items() if key != _CLASSES}
    return coded.assign_attrs(flag_values=list(range(len(words))), flag_meanings=" ".join(words))


def is_in_words(array: xr.DataArray) -> bool:
    return _CLASSES in array.attrs
