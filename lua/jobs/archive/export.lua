local entrain = require "entrain"
local archives = require "entrain.internal.archives"
local jobs = require "entrain.internal.jobs"
local system = require "entrain.internal.system"
local wiring = require "entrain.internal.wiring"

local LONGEST_CHAIN = 8
local LOWEST_WAV_RATE_HZ = 1

---@class entrain.Export
---@field stream entrain.ArchivedStream
---@field maps string[] the clock maps that bring it to the reference, in order
---@field clock string the clock that it is then on
---@field retime string? for a signal that is moved: the last node to move it
---@field gaps_path string? where the spans that it does not cover are listed

---@param archive entrain.Archive
---@return table<string, entrain.ArchivedStream>
local function by_name(archive)
    local streams = {}
    for _, stream in ipairs(archive.streams) do
        streams[stream.name] = stream
    end
    return streams
end

--- Follows a stream's clock from map to map.
---@param archive entrain.Archive
---@param stream entrain.ArchivedStream
---@param raw boolean?
---@return entrain.Export
local function route(archive, stream, raw)
    local export = { stream = stream, maps = {}, clock = stream.clock }
    local map = not (raw or stream.untimed or stream.role == "clock") and stream.clock_map
    while map and #export.maps < LONGEST_CHAIN do
        table.insert(export.maps, map)
        export.clock = by_name(archive)[map].annotations.reference_clock
        map = nil
        for _, other in ipairs(archive.streams) do
            map = other.clock == export.clock and other.clock_map or map
        end
    end
    return export
end

---@param archive entrain.Archive
---@param args table
---@return entrain.Export[]
local function choose(archive, args)
    local names, wanted, exports = {}, {}, {}
    for i, stream in ipairs(archive.streams) do
        names[i] = stream.name
    end
    for _, name in ipairs(args.stream) do
        wanted[name] = by_name(archive)[name]
            or jobs.fail(
                ('%s has no stream "%s"; %s'):format(args[1], name, jobs.suggest(name, names)),
                jobs.USAGE
            )
    end
    for _, stream in ipairs(archive.streams) do
        local is_empty = stream.kind == "records" and stream.length == 0
        if wanted[stream.name] or not (args.stream[1] or stream.withdrawn or is_empty) then
            exports[#exports + 1] = route(archive, stream, args.raw)
        end
    end
    if not exports[1] then
        jobs.fail(args[1] .. " holds no samples and no rows; there is nothing to export")
    end
    return exports
end

--- Whatever sizes the file claims, they are not written until the disk is full.
---@param archive entrain.Archive
---@param exports entrain.Export[]
---@param args table
local function check_room(archive, exports, args)
    local longest_s = args.take and 0 or math.huge
    for _, take in ipairs(archive.takes) do
        longest_s = math.max(longest_s, (take.to_s or math.huge) - take.from_s)
    end
    longest_s = math.min(longest_s, args.to or math.huge, args.seconds or math.huge)
    local free, needed = system.free_bytes(args.out), 0
    for _, export in ipairs(exports) do
        local stream = export.stream
        if stream.kind == "signal" then
            local end_s = export.maps[1] and stream.end_s or stream.duration_s
            local span_s = math.max(math.min(end_s, longest_s) - (args.from or 0), 0)
            local frame_bytes = #stream.fields * stream.format:match("%d+") / 8
            needed = needed + span_s * stream.rate_hz * frame_bytes
        end
    end
    if free and needed > free then
        jobs.fail(
            (
                "the export needs about %.1f GB, and %s has %.1f GB free; choose "
                .. "another disk, or less with --from, --to or --stream"
            ):format(needed / 1e9, args.out, free / 1e9)
        )
    end
end

---@param args table
---@return fun(name: string, extension: string): string
local function path_maker(args)
    local taken = {}
    return function(name, extension)
        local stem = archives.file_name(name)
        local file, number = stem .. extension, 1
        while taken[file:lower()] do
            number = number + 1
            file = ("%s_%d%s"):format(stem, number, extension)
        end
        taken[file:lower()] = true
        return args.out:gsub("/*$", "/", 1) .. file
    end
end

---@param rig entrain.Rig
---@param archive entrain.Archive
---@param exports entrain.Export[]
---@param args table
---@return entrain.Stream replay
---@return entrain.Stream gaps
local function add_replay(rig, archive, exports, args)
    local names, seen, gaps = {}, {}, "gaps"
    for _, export in ipairs(exports) do
        for _, name in ipairs { export.stream.name, table.unpack(export.maps) } do
            names[#names + 1] = not seen[name] and name or nil
            seen[name] = true
        end
    end
    while by_name(archive)[gaps] do
        gaps = gaps .. "_"
    end
    local replay = rig:replay {
        path = args[1],
        streams = names,
        take = args.take,
        from_s = args.from,
        to_s = args.to,
        gaps = gaps,
    }
    return replay, replay[gaps]
end

---@param export entrain.Export
---@param unaligned boolean
---@return string
local function stem_of(export, unaligned)
    local stream = export.stream
    local name = stream.kind == "records" and stream.name:gsub("%.", "_") or stream.name
    return name .. (unaligned and "_unaligned" or export.maps[1] and "_aligned" or "")
end

---@param rig entrain.Rig
---@param archive entrain.Archive
---@param exports entrain.Export[]
---@param args table
---@return string[] unaligned
local function wire(rig, archive, exports, args)
    local replay, gaps = add_replay(rig, archive, exports, args)
    local path_for, reference = path_maker(args), route(archive, archive.streams[1]).clock
    local format, xdf_files, unaligned = args.format or "wav", {}, {}
    for _, export in ipairs(exports) do
        local stream, feed = export.stream, replay[export.stream.name]
        local is_moved_signal = stream.kind == "signal" and #export.maps > 0
        for _, map in ipairs(export.maps) do
            feed = rig:retime { stream = feed, clock = replay[map], gaps = is_moved_signal }
        end
        local is_timed = not stream.untimed and stream.role ~= "clock"
        local astray = not args.raw and is_timed and export.clock ~= reference
        unaligned[#unaligned + 1] = astray and stream.name or nil
        local stem = stem_of(export, astray)
        if is_moved_signal then
            local retime = wiring.node_of(feed, "export")
            export.retime, export.gaps_path = retime.name, path_for(stem .. "_gaps", ".csv")
            rig:csv { stream = retime.name .. ".gaps", path = export.gaps_path }
        end
        if format == "xdf" and is_timed then
            if not xdf_files[export.clock] then
                local name = export.clock == reference and jobs.name_of(args[1]) or stem
                xdf_files[export.clock] = { path = path_for(name, ".xdf"), streams = {} }
                table.insert(xdf_files, xdf_files[export.clock])
            end
            table.insert(xdf_files[export.clock].streams, feed)
        elseif
            format == "wav"
            and stream.kind == "signal"
            and stream.rate_hz >= LOWEST_WAV_RATE_HZ
        then
            rig:wav { stream = feed, path = path_for(stem, ".wav") }
        else
            rig:csv { stream = feed, path = path_for(stem, ".csv"), detail = args.raw }
        end
    end
    for _, settings in ipairs(xdf_files) do
        rig:xdf(settings)
    end
    rig:csv { stream = gaps, path = path_for("gaps", ".csv") }
    return unaligned
end

---@type entrain.Job
return {
    summary = "Write an archive's streams as WAV, CSV or XDF, aligned or raw",
    usage = "TAKE.entrain --out DIR [--raw] [--format wav|csv|xdf]",
    details = "Stretches without data keep their length, and are listed in the *gaps.csv files.",
    example = "entrain archive export take1.entrain --out take1 --from 10 --to 25",
    operands = { min = 1, max = 1 },
    flags = {
        { name = "out", value = "DIR", required = true, help = "The folder for the files" },
        { name = "raw", help = "Leave every device on its own clock, with its samples untouched" },
        {
            name = "format",
            value = "FORMAT",
            choices = { "wav", "csv", "xdf" },
            help = "wav unless given; with wav, records go to CSV",
        },
        {
            name = "stream",
            value = "NAME",
            many = true,
            help = "Only this stream; may be repeated",
        },
        { name = "take", value = "N", help = "Only this marked take, by number or name" },
        {
            name = "from",
            value = "SECONDS",
            number = true,
            help = "Start here; this becomes time 0",
        },
        { name = "to", value = "SECONDS", number = true, help = "End here" },
    },
    run = function(args)
        local archive = archives.survey(args[1])
        local exports = choose(archive, args)
        check_room(archive, exports, args)
        local rig = entrain.graph()
        local unaligned = wire(rig, archive, exports, args)
        local summary = rig:run()
        for _, path in ipairs(summary.files) do
            jobs.say(path)
        end
        for _, export in ipairs(exports) do
            local filled_s = export.retime and summary.nodes[export.retime].filled_s or 0
            if filled_s > 0 then
                local name = archives.printable(export.stream.name)
                local message = "%s has no data for %.3f s, which are filled in; %s says where"
                jobs.inform(message:format(name, filled_s, export.gaps_path))
            end
        end
        local full_scale_db = tonumber(archive.streams[1].annotations.full_scale_db)
        if full_scale_db then
            local message = "the files carry no calibration; to map them, add --set "
                .. "fonadyn.full_scale_db=%.10g"
            jobs.inform(message:format(full_scale_db))
        end
        for _, name in ipairs(unaligned) do
            jobs.fault(
                archives.printable(
                    (
                        "%s has no clock map, and was written on its own clock; "
                        .. "`entrain sync` can try again, or use --raw"
                    ):format(name)
                ),
                jobs.NO_ALIGNMENT
            )
        end
        return { unaligned = unaligned, damaged_chunks = summary.nodes.replay.damaged_chunks or 0 }
    end,
}
