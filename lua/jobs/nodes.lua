local native = require "entrain.native"
local jobs = require "entrain.internal.jobs"
local layout = require "entrain.internal.layout"
local reference = require "entrain.internal.node_reference"

---@type entrain.Job
return {
    summary = "List the node types, or show one with its inputs, outputs and options",
    usage = "[NAME]",
    example = "entrain nodes fonadyn",
    operands = { max = 1 },
    flags = { { name = "markdown", help = "Print the whole reference as Markdown" } },
    run = function(args)
        local types = reference.types()
        if args[1] then
            local type, why = native.type_find(args[1])
            types = { type or jobs.fail(why, jobs.USAGE) }
        end
        if args.markdown then
            jobs.say(reference.markdown(types))
        elseif args[1] then
            jobs.say(reference.text(types[1]))
        else
            local rows = {}
            for i, type in ipairs(types) do
                rows[i] = { type.name, type.help or "" }
            end
            jobs.say(
                layout.columns(rows)
                    .. "\n\n`entrain nodes NAME` shows a node's inputs and options."
            )
        end
        return { nodes = types }
    end,
}
