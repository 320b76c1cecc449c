# Script mode: writes OUTPUT, a C file that holds FILES (relative to ROOT) as the table SYMBOL.
# core/embedded.h declares its entries.

set(arrays "")
set(entries "")
set(index 0)
foreach(name IN LISTS FILES)
  file(READ "${ROOT}/${name}" hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  string(APPEND arrays "static const unsigned char file${index}[] = {${bytes}0};\n")
  string(APPEND entries "    {\"${name}\", (const char *)file${index}, sizeof file${index} - 1},\n")
  math(EXPR index "${index} + 1")
endforeach()
file(WRITE "${OUTPUT}" "#include \"core/embedded.h\"\n${arrays}"
     "const embedded_file ${SYMBOL}[] = {\n${entries}    {NULL, NULL, 0}};\n")
