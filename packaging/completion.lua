-- Prints bash's completion from the commands' and nodes' own tables: entrain run completion.lua
local commands = require "entrain.cli.commands"
local reference = require "entrain.internal.node_reference"

---@type table<string, string[]> what may follow some words
local following = {}

---@param before string
---@param word string
local function offer(before, word)
    following[before] = following[before] or {}
    if following[before][#following[before]] ~= word then
        table.insert(following[before], word)
    end
end

for _, name in ipairs(commands.names()) do
    local head, tail = name:match("^(%S+) ?(.*)$")
    offer("entrain", head)
    if tail ~= "" then
        offer("entrain " .. head, tail)
    end
    for _, flags in ipairs { commands.flags(commands.find(name)) } do
        for _, flag in ipairs(flags) do
            offer(name .. " -", "--" .. flag.name)
            for _, choice in ipairs(flag.choices or {}) do
                offer(name .. " --" .. flag.name, choice)
            end
        end
    end
end
for _, type in ipairs(reference.types()) do
    offer("nodes nodes", type.name)
    for _, option in ipairs(type.options) do
        offer("--set", ("%s.%s="):format(type.name, option.name))
    end
end

local cases = {}
for before, words in pairs(following) do
    cases[#cases + 1] = ("    '%s') echo '%s' ;;"):format(before, table.concat(words, " "))
end
table.sort(cases)

print(([=[
# bash completion for entrain. Where it offers nothing, bash offers file names.

_entrain_words() {
    case $1 in
%s
    esac
}

_entrain() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local command=${COMP_WORDS[1]} second_words words
    second_words=$(_entrain_words "entrain $command")
    [[ -z $second_words ]] || command+=" ${COMP_WORDS[2]}"
    if ((COMP_CWORD == 1)); then
        words="$(_entrain_words entrain) --help --version"
    elif ((COMP_CWORD == 2)) && [[ -n $second_words ]]; then
        words=$second_words
    elif [[ $previous == --set ]]; then
        words=$(_entrain_words --set)
        compopt -o nospace 2>/dev/null
    elif [[ $current == -* ]]; then
        words=$(_entrain_words "$command -")
    else
        words=$(_entrain_words "$command $previous")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _entrain entrain]=]):format(table.concat(cases, "\n")))
