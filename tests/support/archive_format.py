"""A second reader of .entrain files, which follows docs/archive-format.md and shares no code with
entrain; and the means to make files that entrain itself would never write."""
import ctypes
import json
import struct
import zlib
from dataclasses import dataclass

import numpy as np

ZSTD = ctypes.CDLL("libzstd.so.1")
ZSTD.ZSTD_getFrameContentSize.restype = ctypes.c_uint64
ZSTD.ZSTD_decompress.restype = ZSTD.ZSTD_compress.restype = ctypes.c_size_t
MARK = b"\xe7chk"
ENTRY = struct.Struct("<HHIIQd")
HEADER_SIZE = 40


def decompress(payload):
    size = ZSTD.ZSTD_getFrameContentSize(payload, ctypes.c_size_t(len(payload)))
    content = ctypes.create_string_buffer(size)
    assert size == ZSTD.ZSTD_decompress(content, ctypes.c_size_t(size), payload,
                                        ctypes.c_size_t(len(payload)))
    return content.raw


def compress(content):
    payload = ctypes.create_string_buffer(len(content) + len(content) // 8 + 128)
    size = ZSTD.ZSTD_compress(payload, ctypes.c_size_t(len(payload)), content,
                              ctypes.c_size_t(len(content)), 1)
    return payload.raw[:size]


def sealed(data):
    return data + struct.pack("<I", zlib.crc32(data))


def signature(version=1):
    return sealed(b"\x89ENTRAIN" + struct.pack("<I", version))


def chunk_bytes(kind, content=b"", stream=0, count=0, first=0, last_s=0, payload=None):
    if isinstance(content, dict):
        content = json.dumps(content).encode()
    if payload is None:
        payload = compress(content) if content else b""
    entry = ENTRY.pack(ord(kind), stream, len(payload), count, first, last_s)
    return sealed(MARK + entry + struct.pack("<I", zlib.crc32(payload))) + payload


def float_chunk(samples, stream=0, first=0):
    """One channel, in the plainest coding."""
    planes = np.asarray(samples, "<f4").view(np.uint8).reshape(-1, 4).T.tobytes()
    return chunk_bytes("S", b"\0" + planes, stream, len(samples), first)


def signal_description(name, rate_hz=1000, channels=1, **more):
    fields = [{"name": str(i + 1), "unit": ""} for i in range(channels)]
    return {"name": name, "kind": "signal", "role": "", "clock": "c", "rate_hz": rate_hz,
            "format": "float32", "fields": fields, **more}


def opening(*streams, **more):
    return signature() + chunk_bytes("D", {"version": 1, "streams": streams, **more})


@dataclass
class Chunk:
    offset: int
    kind: str
    stream: int
    count: int
    first: int
    last_s: float
    payload: bytes

    @property
    def end(self):
        return self.offset + HEADER_SIZE + len(self.payload)


def chunks_of(data):
    """Every intact chunk, in order."""
    at = data.find(MARK)
    while 0 <= at <= len(data) - HEADER_SIZE:
        header = data[at:at + HEADER_SIZE]
        if header != sealed(MARK + header[4:36]):
            at = data.find(MARK, at + 1)
            continue
        kind, stream, size, count, first, last_s = ENTRY.unpack_from(header, 4)
        payload = data[at + HEADER_SIZE:at + HEADER_SIZE + size]
        if len(payload) == size and struct.pack("<I", zlib.crc32(payload)) == header[32:36]:
            yield Chunk(at, chr(kind), stream, count, first, last_s, payload)
        at += HEADER_SIZE + size


class Content:
    def __init__(self, chunk):
        self.data, self.at = decompress(chunk.payload), 0

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data)
        return self.data[self.at - size:self.at]

    def numbers(self, layout):
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))

    def planes(self, count, planes, width):
        """An array of `count` items by `width` bytes, of which `planes` are stored."""
        items = np.zeros((count, width), np.uint8)
        items[:, :planes] = np.frombuffer(self.take(count * planes), np.uint8).reshape(-1, count).T
        return items

    def text(self):
        return self.take(self.data.index(0, self.at) - self.at + 1)[:-1].decode()


def residuals(content, count):
    run, = content.numbers("H")
    widths = np.repeat(list(content.take(-(-count // run))), run)[:count].tolist()
    low_bits = content.take(-(-sum(widths) // 8))
    highs = content.planes(count, *content.numbers("B"), 4).view("<u4")[:, 0].tolist()
    at = 0
    for high, width in zip(highs, widths):
        low = int.from_bytes(low_bits[at // 8:at // 8 + 5], "little") >> at % 8
        folded = (high << width | low % 2**width) % 2**32
        at += width
        yield folded // 2 if folded % 2 == 0 else -(folded + 1) // 2


def codes_of(content, count):
    block, = content.numbers("H")
    predictors = []
    for _ in range(-(-count // block)):
        order, shift = content.numbers("BB")
        predictors.append((shift, content.numbers(f"{order}h")))
    codes = []
    for n, residual in enumerate(residuals(content, count)):
        shift, weights = predictors[n // block]
        if n < len(weights):
            expected = codes[-1] if n else 0
        else:
            total = sum(weight * code for weight, code in zip(weights, reversed(codes)))
            expected = (total + 2**shift // 2) >> shift
        codes.append((expected + residual + 2**31) % 2**32 - 2**31)
    return np.array(codes, float)


def samples_of(chunk, stream):
    content, channels = Content(chunk), []
    for field in stream["fields"]:
        if content.numbers("B") == (0,):
            channels.append(content.planes(chunk.count, 4, 4).view("<f4")[:, 0])
            continue
        exponent, = content.numbers("b")
        scale, offset = 1.0, 0.0
        if stream["format"] != "float32":
            scale = field.get("scale") or 2.0 ** (1 - int(stream["format"][3:]))
            offset = field.get("offset", 0.0)
        codes = codes_of(content, chunk.count)
        channels.append((codes * (scale * 2.0**exponent) + offset).astype(np.float32))
    assert content.at == len(content.data)
    return np.column_stack(channels)


def rows_of(chunk, stream):
    content = Content(chunk)
    columns = [[content.text() for _ in range(chunk.count)] if field.get("text")
               else content.planes(chunk.count, 8, 8).view("<f8")[:, 0].tolist()
               for field in stream["fields"]]
    return list(zip(*columns))


def read(data):
    """The description, with `samples` (NaN where there are none) or `rows`, and `annotations`,
    added to each stream."""
    chunks = list(chunks_of(data))
    description = json.loads(decompress(next(c for c in chunks if c.kind == "D").payload))
    for number, stream in enumerate(description["streams"]):
        own = [chunk for chunk in chunks if chunk.stream == number]
        states = [json.loads(decompress(c.payload)) for c in own if c.kind == "A"]
        stream.update(states[-1] if states else {"annotations": {}})
        if stream["kind"] == "records":
            stream["rows"] = [row for c in own if c.kind == "R" for row in rows_of(c, stream)]
            continue
        length = max((c.first + c.count for c in own if c.kind in "SG"), default=0)
        stream["samples"] = np.full((length, len(stream["fields"])), np.nan, np.float32)
        for chunk in (c for c in own if c.kind == "S"):
            stream["samples"][chunk.first:chunk.first + chunk.count] = samples_of(chunk, stream)
    return description


def indexed_entries(data):
    """What the index says, as (offset, kind, stream, count, first)."""
    end, = chunks_of(data[-HEADER_SIZE:])
    assert end.kind == "E"
    offset = len(signature())
    for part in (c for c in chunks_of(data[end.first:]) if c.kind == "I"):
        for entry in Content(part).planes(part.count, ENTRY.size, ENTRY.size):
            kind, stream, size, count, first, _ = ENTRY.unpack(entry.tobytes())
            yield offset, chr(kind), stream, count, first
            offset += HEADER_SIZE + size
