-- Prints entrain.1 from the commands' own tables: entrain run manual_page.lua
local entrain = require "entrain"
local commands = require "entrain.cli.commands"

--- Text as roff shows it literally, on one line.
---@param text string
---@return string
local function literal(text)
    local escapes = { ["\\"] = "\\e", ["-"] = "\\-", ["'"] = "\\(aq", ["`"] = "\\(ga" }
    local line = text:gsub("%s+", " "):gsub("^ ", ""):gsub("[\\%-'`]", escapes)
    return "\\&"
        .. line:gsub(utf8.charpattern, function(character)
            return #character > 1 and ("\\[u%04X]"):format(utf8.codepoint(character)) or nil
        end)
end

---@param term string
---@param meaning string
local function define(term, meaning)
    print((".TP\n\\fB%s\\fR\n%s"):format(literal(term), literal(meaning)))
end

---@param flags entrain.Flag[]
local function list_flags(flags)
    for _, flag in ipairs(flags) do
        local value = flag.choices and table.concat(flag.choices, "|") or flag.value
        define("--" .. flag.name .. (value and " " .. value or ""), flag.help)
    end
end

print(([[
.TH ENTRAIN 1 "" "entrain %s" "User Commands"
.ad l
.nh
.SH NAME
entrain \- align, analyse and record voice, EGG and sensor devices
.SH SYNOPSIS
.B entrain
.I COMMAND
.RI [ ARGUMENT ...]
.SH DESCRIPTION
entrain puts devices that each have their own clock on one timeline, by the sound that all of them
heard, and feeds analyses, files and instruments.
.SH SOURCES]]):format(entrain.version))
define("FILE[:N]", "A sound file or a table; N picks a channel, counted from 1")
define("TAKE.entrain[:STREAM[:N]]", "A stream of an archive")
define("audio:NAME_OR_INDEX", "A sound card, as `entrain devices` lists it")
define("teensy:PORT", "A board on a serial port")
define("-", "A WAV on standard input")

print(".SH COMMANDS")
for _, name in ipairs(commands.names()) do
    local job = commands.find(name)
    print((".SS %s\n\\fBentrain %s\\fR %s"):format(name, literal(name), literal(job.usage)))
    local text = ("%s.\n\n%s\n\n"):format(job.summary, job.details or "")
    for paragraph in text:gmatch("(%S.-)\n\n") do
        print(".PP\n" .. literal(paragraph))
    end
    list_flags(job.flags or {})
    print(".PP\nExample: " .. literal(job.example))
end

print(".SH OPTIONS OF EVERY COMMAND")
list_flags(commands.common_flags)

print(".SH EXIT STATUS")
for status, meaning in ipairs { "Done", "Failed", "Wrong usage", "No alignment was found" } do
    define(tostring(status - 1), meaning)
end

print(".SH SEE ALSO")
print(literal("`entrain nodes` lists the nodes and their options."))
print(literal("The manual is in share/doc/entrain, under the prefix that entrain is installed in."))
