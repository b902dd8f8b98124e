-- Opens the session "s". With a width, it adds a track with Dematrix on it. Then it saves.
local folder, width = arg[1], tonumber(arg[2])
AudioEngine:set_backend("None (Dummy)", "", "")
load_session(folder, "s")
if width then
  local last = ARDOUR.PresentationInfo.max_order
  local track = Session:new_audio_track(width, width, nil, 1, "t", last, ARDOUR.TrackMode.Normal, true):front()
  -- As for a track that is made in the window.
  track:set_strict_io(true)
  local plugin = ARDOUR.LuaAPI.new_plugin(Session, "Dematrix 16", ARDOUR.PluginType.VST3, "test")
  track:add_processor_by_index(plugin, 0, nil, true)
end
local plugin = Session:route_by_name("t"):nth_plugin(0):to_insert()
ARDOUR.LuaAPI.usleep(300000)
print(("instances %d, latency %d"):format(plugin:get_count(), plugin:signal_latency()))
Session:save_state("", false, false, false, false, false)
close_session()
