#!/usr/bin/env bash
# Fuzzes the archive's reader with clang's libFuzzer: tests/fuzz/archive.sh [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/../.."
work=build/fuzz-archive
mkdir -p "$work/corpus"

read -ra libraries < <(pkg-config --cflags --libs libzstd jansson)
clang -std=c17 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -D_GNU_SOURCE -DENTRAIN_VERSION='"fuzz"' -I. -Iinclude tests/fuzz/fuzz_archive.c \
    core/{array,durable_file,error,json,number,spool,suggest}.c core/graph/*.c \
    core/formats/bytes.c core/formats/archive/*.c sources/replay/*.c \
    "${libraries[@]}" -lm -o "$work/fuzz"

PYTHONPATH=tests /usr/bin/python3 -B - "$work/corpus" <<'SEEDS'
import sys
from pathlib import Path
from support import archive_format as fmt

chunks = [c for c in fmt.chunks_of(Path("tests/archive/version1.entrain").read_bytes())
          if len(c.payload) < 1000][1:]
for options in range(4):
    seed = bytes([options])
    for c in chunks:
        content = fmt.decompress(c.payload) if c.payload else b""
        seed += fmt.ENTRY.pack(ord(c.kind), c.stream, len(content), c.count, c.first, c.last_s)
        seed += content
    Path(sys.argv[1], f"seed{options}").write_bytes(seed)
SEEDS

"$work/fuzz" -max_total_time="${1:-60}" -timeout=20 -malloc_limit_mb=64 \
    -artifact_prefix="$work/" "$work/corpus"
