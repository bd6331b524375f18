"""Whether the bytes of a stored file are those that were written."""

import struct

import google_crc32c

_CHECK_BYTES = 4
_OF_WHOLE_DATA = 0x48674BC7  # The CRC-32C of any bytes, followed by their own, is this.
_ENTRY = struct.Struct("<QQ")  # A shard's index gives the offset and the length of each chunk,
_NO_CHUNK = 2**64 - 1  # and this for a chunk that lies beyond the array.


def with_checksum(data: bytes) -> bytes:
    """This is the form in which Zarr's codec `crc32c` stores a chunk."""
    return data + google_crc32c.value(data).to_bytes(_CHECK_BYTES, "little")


def is_whole(data: bytes) -> bool:
    return len(data) > _CHECK_BYTES and google_crc32c.value(data) == _OF_WHOLE_DATA


def unpacks(data: bytes) -> bool:
    """The chunks of format 1 have no checksum, but a torn one seldom unpacks."""
    from numcodecs import Zstd

    try:
        return bool(data) and bool(len(Zstd().decode(data)))
    except (RuntimeError, ValueError, MemoryError):
        return False


def chunks_of_shard(data: bytes, count: int) -> list[bytes]:
    """Return the chunks that a shard holds, or one empty chunk if its index is torn."""
    size = count * _ENTRY.size + _CHECK_BYTES
    if len(data) < size or not is_whole(data[-size:]):
        return [b""]
    entries = _ENTRY.iter_unpack(data[-size:-_CHECK_BYTES])
    return [data[offset : offset + length] for offset, length in entries if offset != _NO_CHUNK]
