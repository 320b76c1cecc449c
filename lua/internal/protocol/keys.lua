-- Waiting for a key: from the terminal or the monitor when live, and from the markers on a replay.
local native = require "entrain.native"
local wiring = require "entrain.internal.wiring"

local keys = {}

local NAMES =
    { [" "] = "space", ["\n"] = "enter", ["\r"] = "enter", ["\t"] = "tab", ["\27"] = "escape" }

---@param node entrain.NodeEntry
---@param type_name string
---@return boolean
local function graph_has(node, type_name)
    for _, other in ipairs(wiring.states[node.rig].nodes) do
        if other.type.name == type_name then
            return true
        end
    end
    return false
end

--- A key from the monitor or the terminal; with none named, whichever is awaited.
---@param node entrain.NodeEntry
---@param key string?
function keys.press(node, key)
    local awaited = node.awaited
    if not awaited or node.pressed then
        return
    end
    key = key and (NAMES[key] or key):lower() or awaited[1] or "enter"
    for _, name in ipairs(awaited) do
        node.pressed = name == key and key or node.pressed
    end
    node.pressed = #awaited == 0 and key or node.pressed
end

--- Puts the terminal back as it was.
---@param node entrain.NodeEntry
function keys.release(node)
    if node.keyboard then
        native.keyboard_close(node.keyboard)
    end
    node.keyboard, node.awaited, node.pressed = nil, nil, nil
end

--- Takes what has been typed; false if nothing ever can be.
---@param node entrain.NodeEntry
---@return boolean
local function read_keyboard(node)
    while node.keyboard and not node.pressed do
        local typed = native.keyboard_read()
        if not typed then
            return typed == nil
        end
        keys.press(node, typed)
    end
    return node.keyboard ~= nil
end

---@param node entrain.NodeEntry
---@param deadline_s number
---@return string? key
---@return boolean? unattended
local function wait_live(node, deadline_s)
    node.keyboard = not graph_has(node, "stdin") and native.keyboard_open() or nil
    local watched = graph_has(node, "monitor")
    while not node.timeline:follow_clock(deadline_s) do
        local typing = read_keyboard(node)
        if node.pressed or not (typing or watched) then
            return node.pressed, not node.pressed
        end
        node.timeline:pause()
    end
end

--- Where nobody can press a key, a wait with a time-out runs out, and one without ends at once.
---@param node entrain.NodeEntry
---@param accepted string[] empty for any key
---@param deadline_s number
---@return string? key
function keys.wait(node, accepted, deadline_s)
    local timeline, key, unattended = node.timeline, nil, false
    timeline:mark("await_key", table.concat(accepted, " "))
    node.awaited = accepted
    if node.recorded then
        local row = timeline:search(node.recorded, function(marker)
            return marker.kind == "key"
        end, deadline_s)
        key = row and row.text
    elseif native.node_is_live(node.pointer) then
        key, unattended = wait_live(node, deadline_s)
    else
        unattended = true
    end
    keys.release(node)
    if unattended and deadline_s < math.huge then
        timeline:wait_until(deadline_s)
    elseif unattended then
        key = accepted[1] or "enter"
        native.node_inform(
            node.pointer,
            ('nobody is at the keyboard; going on as if "%s" was pressed'):format(key)
        )
    end
    timeline:mark(key and "key" or "no_key", key or "")
    return key
end

return keys
