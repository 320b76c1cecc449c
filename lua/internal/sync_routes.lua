-- Decides what each device is aligned against: the reference, or else a device that overlaps both.
local align = require "entrain.internal.align"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"

local routes = {}

-- Less than this much of the overlap locked may be a mere repeat in the music.
local CONVINCING_SHARE = 0.5
-- Each step adds its own error, so a way round must be clearly better.
local WORTH_A_DETOUR = 1.5

--- Adds the reference and the devices, each after the one that it is aligned through.
---@param rig entrain.Rig
---@param reference_spec string
---@param devices entrain.SyncDevice[]
---@param request { folder: string?, causal: boolean?, options: table? }
---@return table<entrain.SyncDevice, entrain.AlignedDevice> wired
---@return entrain.Source reference
function routes.wire(rig, reference_spec, devices, request)
    local reference = jobs.source(rig, reference_spec)
    local wired, sources = {}, {}
    local function source_of(device)
        sources[device] = sources[device] or jobs.source(rig, device.spec)
        return sources[device]
    end
    local function add(device)
        if not wired[device] then
            local parent = device.parent and add(device.parent)
            wired[device] = align.wire(rig, {
                reference = parent and parent.aligned[parent.mic or 1]
                    or reference.stream[microphone.stated(reference) or 1],
                source = source_of(device),
                stem = device.stem,
                folder = request.folder,
                causal = request.causal,
                options = request.options,
            })
            wired[device].through = parent and parent.name
        end
        return wired[device]
    end
    for _, device in ipairs(devices) do
        source_of(device) -- in the user's order, which decides the nodes' names
    end
    for _, device in ipairs(devices) do
        add(device)
    end
    return wired, reference
end

--- Runs without writing, and gives each device's facts.
---@param reference_spec string
---@param devices entrain.SyncDevice[]
---@param causal boolean?
---@return table<entrain.SyncDevice, table>
local function try(reference_spec, devices, causal)
    local rig = jobs.side_graph()
    local request = { causal = causal, options = { trial = true } }
    local wired = routes.wire(rig, reference_spec, devices, request)
    local summary, facts = rig:run(), {}
    for device, it in pairs(wired) do
        facts[device] = align.facts(summary, it)
    end
    return facts
end

---@param facts table
---@return number
local function locked_s(facts)
    return facts.aligned and (facts.locked_share or 0) * (facts.overlap_s or 0) or 0
end

--- Sets `parent` on the devices that are better aligned through another.
---@param reference_spec string
---@param devices entrain.SyncDevice[]
---@param causal boolean?
function routes.choose(reference_spec, devices, causal)
    local direct = try(reference_spec, devices, causal)
    local anchors, adrift = {}, {}
    for _, device in ipairs(devices) do
        local facts = direct[device]
        if facts.aligned and (facts.locked_share or 0) >= CONVINCING_SHARE then
            anchors[#anchors + 1] = device
        elseif facts.mode ~= "fixed" then
            adrift[#adrift + 1] = device
        end
    end
    for _, anchor in ipairs(anchors) do -- the list grows as devices are reached
        if #adrift == 0 then
            return
        end
        for _, device in ipairs(adrift) do
            device.parent = anchor
        end
        local through, left = try(reference_spec, devices, causal), {}
        for _, device in ipairs(adrift) do
            if locked_s(through[device]) > WORTH_A_DETOUR * locked_s(direct[device]) then
                anchors[#anchors + 1] = device
            else
                device.parent = nil
                left[#left + 1] = device
            end
        end
        adrift = left
    end
end

return routes
