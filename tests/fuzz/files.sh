#!/usr/bin/env bash
# Fuzzes tables, WAV headers and classifier models with libFuzzer: tests/fuzz/files.sh [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/../.."
work=build/fuzz-files
mkdir -p "$work/corpus"

read -ra libraries < <(pkg-config --cflags --libs jansson)
clang -std=c17 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -D_GNU_SOURCE -I. -Iinclude tests/fuzz/fuzz_files.c \
    core/{array,error,number,spool,suggest,utf8}.c \
    core/formats/{input_file,table_*,text_file,wav_repair}.c \
    sources/table/{grid,row_times,survey}.c \
    analyses/classifier/{model_file,network}.c "${libraries[@]}" -lm -o "$work/fuzz"

cp analyses/classifier/assets/mfcc.json "$work/corpus"
printf 'sep=;\nTitle\nTime (ms);x;note\n0;1.234,5;"a\n""b"\n10;nil;\xe9\n20;1,234;\n30;2\n' >"$work/corpus/a"
printf '# t x\r\n2024-05-01 12:00:00.5+02:00 1e3\r\n1/5/2024 1:00:01 PM 2\r\n' >"$work/corpus/b"
printf '0,1\n0.01,2\n0.02,3\n0.04,4\n0.05,5\n0.06,6\n' | iconv -t UTF-16 >"$work/corpus/c"
printf 'RIFF\0\0\0\0WAVEfmt \20\0\0\0\1\0\1\0@\37\0\0\0\0\0\0\2\0\20\0data\2\0\0\0abcdefghijkl' >"$work/corpus/d"

"$work/fuzz" -max_total_time="${1:-60}" -timeout=20 -malloc_limit_mb=64 \
    -artifact_prefix="$work/" "$work/corpus"
