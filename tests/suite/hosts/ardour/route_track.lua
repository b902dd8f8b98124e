-- Opens the session "s", adds a track with Dematrix on it if there is none, feeds the master bus
-- from the track's outputs starting at `first`, and saves.
local folder, width, first = arg[1], tonumber(arg[2]), tonumber(arg[3])
AudioEngine:set_backend("None (Dummy)", "", "")
load_session(folder, "s")
local track = Session:route_by_name("t")
if track:isnil() then
  local last = ARDOUR.PresentationInfo.max_order
  track = Session:new_audio_track(width, width, nil, 1, "t", last, ARDOUR.TrackMode.Normal, true):front()
  -- As for a track that is made in the window.
  track:set_strict_io(true)
  local plugin = ARDOUR.LuaAPI.new_plugin(Session, "Dematrix 16", ARDOUR.PluginType.VST3, "test")
  track:add_processor_by_index(plugin, 0, nil, true)
end
ARDOUR.LuaAPI.usleep(300000)

local master = Session:master_out():input()
track:output():disconnect_all(nil)
for channel = 0, master:n_ports():n_audio() - 1 do
  track:output():audio(first + channel):connect(master:audio(channel):name())
end
ARDOUR.LuaAPI.usleep(300000)

local plugin = track:nth_plugin(0):to_insert()
print(("instances %d, latency %d"):format(plugin:get_count(), plugin:signal_latency()))
Session:save_state("", false, false, false, false, false)
close_session()
