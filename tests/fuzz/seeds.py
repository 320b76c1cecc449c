"""seeds.py TARGET FOLDER: writes a fuzz target's first inputs to FOLDER/corpus, and to
FOLDER/words the short texts in its parser's source, for libFuzzer to splice in.
Without arguments it lists the targets."""
import json
import re
import struct
import sys
from pathlib import Path

from support import archive_format

ROOT = Path(__file__).resolve().parents[2]
MAP = ("MIDI;dB;Total;Clarity;Crest;maxCluster;Cluster 1;Cluster 2;belt.breath;remark\r\n"
       "57;70;12;0.99;2.5;1;9;3;0.25;soft\r\n58;71;4;0.97;1.75;2;0;4;;\r\n")


def saved_forms(text):
    """A table with semicolons, and as other programs would save it."""
    quoted = re.sub(r"[^;\r\n]+", r'"\g<0>"', text)
    texts = [text, text.replace(";", ","), text.replace(".", ","), text.replace(";", " "),
             "sep=;\n# é\nTitle\n\n" + quoted]
    return [each.encode() for each in texts] + [text.replace(";", "\t").encode("utf-16")]


def archive():
    whole = (ROOT / "tests/archive/version1.entrain").read_bytes()
    seed = b""
    for c in [c for c in archive_format.chunks_of(whole) if len(c.payload) < 1000][1:]:
        content = archive_format.decompress(c.payload) if c.payload else b""
        seed += archive_format.ENTRY.pack(ord(c.kind), c.stream, len(content), c.count, c.first,
                                          c.last_s) + content
    return [bytes([options]) + seed for options in range(4)]


def serial():
    def packet(kind, payload):
        return b"\xe7\xa5" + kind + bytes([len(payload)]) + payload + bytes(2)

    binary = packet(b"H", struct.pack("<BBBIHBB", 1, 2, 12, 8000, 3300, 0, 0))
    for counter in 0, 2, 9, 0:
        binary += packet(b"S", struct.pack("<IBBB", counter, 2, 12, 2) + b"abcdef")
    return [b"\0\7" + binary, b"\1\7T01 0FFF 0001\nT02 1000 0002\nT09 0 1\nT0A 1 2\n",
            b"\2\7Sensor ready\r\nbreath:512,force:3.5\r\nnan 1\r\n1e3;-2\r\n"]


def table():
    texts = ["time_s;flow (l/s)\n" + "".join(f"0.{n};{n}.5\n" for n in (0, 1, 2, 3, 4, 5, 7, 8)),
             "time;note;level\nms;;dB\n10;start;NA\n250;\"a\nb\";1 234.5\n",
             "Date;Time;x\n2024-03-01;23:59:59.5;1\n2024-03-02;00:00:00.5;2\n",
             "stamp;x\n2024-03-01T10:00:00.25+01:00;1\n2024-03-01T09:00:01Z;2\n",
             "t;x\n1/3/2024 1:02:03 PM;5%\n1/3/2024 1:02:04 PM;6%\n", "1.5;2\n2.5;3\n"]
    return [bytes([options]) + form for text in texts for form in saved_forms(text)
            for options in (0, 3)]


def vrp():
    return saved_forms(MAP)


def clusters():
    centroid = "-0.5;-1.25;0.6;0.8;-0.8;0.6\r\n"
    texts = [f"40;{centroid}7;{centroid}", f"2;6\r\n40;7\r\n{centroid}{centroid}",
             "Metric;CPP;Crest;\r\n0%;0;1.4;\r\n100%;30;4;\r\n9;0.2;0.7;breathy\r\n5;0.6;0;nil\r\n"]
    return [form for text in texts for form in saved_forms(text)]


def wav():
    def chunk(name, content):
        return name + struct.pack("<I", len(content)) + content

    plain = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 8000, 32000, 4, 16))
    extensible = chunk(b"fmt ", struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 8000, 32000, 4, 32, 22,
                                            32, 0, 3))
    sizes = chunk(b"ds64", struct.pack("<QQQI", 100, 16, 4, 0))
    data = chunk(b"data", bytes(range(16)))
    return [chunk(b"RIFF", b"WAVE" + plain + data + chunk(b"LIST", b"INFO")),
            chunk(b"RIFF", b"WAVE" + extensible + data)[:-3],
            chunk(b"RF64", b"WAVE" + sizes + plain + b"data\xff\xff\xff\xff" + bytes(16))]


def model():
    """The built-in models, with short numbers, so that more changes land on their structure."""
    return [json.dumps(json.loads(path.read_text(), parse_float=lambda text: 1),
                       separators=(",", ":")).encode()
            for path in ROOT.glob("analyses/classifier/assets/*.json")]


def monitor():
    requests = ["hello\n\n", "mark\nmonitor\nloud", "learn\nfonadyn\ntrue", "reset\nfonadyn\n2",
                "save\n0\n0", "compare\nbefore_VRP.csv\n" + MAP]
    return [f"{host}\nhttp://{host}\n{request}".encode()
            for host in ("localhost", "127.0.0.1:8000") for request in requests]


def osc():
    message = b"/mark\0\0\0,ifsd\0\0\0" + struct.pack(">if4sd", 1, 0.5, b"go", 2)
    return [message, b"#bundle\0" + bytes(8) + 2 * (struct.pack(">I", len(message)) + message)]


# A target's seeds, and the files that its words come from.
TARGETS = {
    "archive": (archive, "core/formats/archive/*.c"),
    "clusters": (clusters, "core/maps/map_layers.c", "core/formats/table_*.c"),
    "model": (model, "analyses/classifier/model_file.c"),
    "monitor": (monitor, "sinks/monitor/controls.c", "core/maps/map_layers.c"),
    "osc": (osc, "sources/osc/osc_packet.c"),
    "serial": (serial, "sources/serial/serial_decoder.c"),
    "table": (table, "core/formats/table_*.c", "sources/table/*.c"),
    "vrp": (vrp, "core/maps/map_layers.c", "core/formats/table_*.c"),
    "wav_repair": (wav, "core/formats/wav_repair.c"),
    "wav_stdin": (wav, "sources/stdin/pcm_format.c"),
}
EXTREMES = {"1e308", "-1e308", "e-308", "e30", "4294967296", r"\xff\xff\xff\xff\xff\xff\xff\x7f"}


def main(target, folder):
    make_seeds, *patterns = TARGETS[target]
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(make_seeds()):
        (folder / "corpus" / f"seed{number}").write_bytes(seed)
    source = "".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))
    words = EXTREMES | set(re.findall(r'"([\w#%=.: -]{2,16})"', source, re.ASCII))
    (folder / "words").write_text("".join(f'"{word}"\n' for word in sorted(words)))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(sys.argv[1], Path(sys.argv[2]))
    else:
        print(*TARGETS)
